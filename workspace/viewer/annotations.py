"""The routes behind the viewer's dialog of annotations."""

from dataclasses import dataclass, replace

from ...core.errors import InputError
from ...core.events import Event
from ..engine.api import Routes, body
from ..engine.home import current

routes = Routes(__name__)


@dataclass(frozen=True)
class Annotation:
    """One annotation. A new one has no `number`; `channel` is empty for all channels."""

    number: int | None = None
    onset: float | None = None
    duration: float | None = None
    label: str = ""
    channel: str | None = ""


@dataclass(frozen=True)
class Edit(Annotation):
    """An annotation to add, save or remove."""

    remove: bool = False


@dataclass(frozen=True)
class Listing:
    """A recording's annotations, and the channels that one can lie on."""

    annotations: list[Annotation]
    channels: list[str]


@routes.get("/recordings/<recording>/annotations")
def _annotations(recording: str) -> Listing:
    catalogue = current().recordings
    numbered = catalogue.annotations(recording)
    listed = [Annotation(n, e.onset, e.duration, e.label, e.channel) for n, e in numbered]
    return Listing(listed, catalogue.open(recording).ch_names)


@routes.post("/recordings/<recording>/annotations")
def _annotate(recording: str) -> None:
    edit, catalogue = body(Edit), current().recordings
    event: Event | None = Event(0)
    if edit.number is not None:
        event = dict(catalogue.annotations(recording)).get(edit.number)
    if event is None:
        raise InputError("This annotation was removed meanwhile.")
    catalogue.annotate(recording, None if edit.remove else _edited(event, edit), number=edit.number)


def _edited(event: Event, edit: Edit) -> Event:
    if edit.onset is None or edit.duration is None:
        raise InputError(f"The {'onset' if edit.onset is None else 'duration'} must be a number.")
    event = replace(event, onset=edit.onset, duration=edit.duration, label=edit.label)
    if edit.channel != event.channel:
        event = replace(event, channels=(edit.channel,) if edit.channel else ())
    return event
