"""Which signal a page or task means."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Selection:
    """A recording's id, some of its channels (None for all), and the run that cleaned them.

    Without `cleaned` it is the raw signal. `recording` is empty in a tab that has none open.
    """

    recording: str
    channels: list[str] | None = None
    cleaned: str | None = None

    @property
    def raw(self) -> "Selection":
        """The same channels, as recorded."""
        return replace(self, cleaned=None)
