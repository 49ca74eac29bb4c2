"""Which channels stand for a recording of several kinds of sensor."""

from collections.abc import Sequence

from ..sensors.channels import BRAIN_TYPES, Channel
from ..sensors.groups import good_rows, kind_of, rows_by_group

#: Artefacts are known by their look on the scalp, and else on the helmet.
_PREFERRED = ("scalp", "meg", "grid", "depth")


def main_rows(channels: Sequence[Channel]) -> list[int]:
    """The good channels of the group on which fields are mapped and removals measured."""

    def preference(rows: list[int]) -> tuple[int, bool, int]:
        kind = kind_of([channels[row] for row in rows])
        return _PREFERRED.index(kind), channels[rows[0]].type == "grad", -len(rows)

    return min(rows_by_group(channels, good_rows(channels, *BRAIN_TYPES)).values(), key=preference)


def intracranial_rows(channels: Sequence[Channel]) -> list[int]:
    """The good depth and grid contacts."""
    groups = rows_by_group(channels, good_rows(channels, *BRAIN_TYPES)).values()
    inside = (rows for rows in groups if kind_of([channels[r] for r in rows]) in ("depth", "grid"))
    return [row for rows in inside for row in rows]
