"""Tables that label trials: their labels, votes and groups."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..io.decoding import read_text
from .params import ClassifyParams
from .trials import Floats, listing, one_hot

Table = dict[str, list[str]]

_LABEL_COLUMNS = ("label", "class", "target", "trial_type", "condition", "y", "expert_consensus")
_GROUP_COLUMNS = (
    *("patient_id", "patient", "subject_id", "subject", "participant_id", "participant"),
    *("group", "session", "run", "recording", "eeg_id", "seizure"),
)
_VOTE = re.compile(r"votes?_(.+)|(?!n_|total_|num_)(.+)_votes?", re.IGNORECASE)


def read_table(path: Path) -> Table:
    """The columns of a delimited table by their headers, in small letters."""
    text = read_text(path)
    delimiter = max(",\t;", key=text.partition("\n")[0].count)
    try:
        rows = [r for r in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) if any(r)]
    except csv.Error as error:
        raise InputError(f"{path.name} is not a readable table: {error}.") from None
    if len(rows) < 2:
        raise InputError(f"{path.name} holds no trials: it needs a header, and a row for each.")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"Row {number} of {path.name} has {len(row)} cells, and its header {len(rows[0])}."
            )
    columns = zip(*rows, strict=True)
    return {name.strip().lower(): [cell.strip() for cell in cells] for name, *cells in columns}


def column(table: Table, name: str) -> list[str]:
    """One column, which must exist."""
    if name.lower() not in table:
        raise InputError(f"The table has no column {name!r}. It has {listing(list(table))}.")
    return table[name.lower()]


def numbers(table: Table, name: str) -> Floats:
    """A column of counts or times; an empty cell is 0."""
    try:
        values = np.array([float(cell or 0) for cell in column(table, name)])
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"The column {name!r} must hold numbers: {error}.") from None
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"The column {name!r} must hold finite numbers, 0 or more.")
    return values


def targets_of(table: Table, params: ClassifyParams) -> tuple[tuple[str, ...], Floats, bool]:
    """The classes, each row's votes or label (all zero where it has none), and which of the two."""
    votes = {name: m[1] or m[2] for name in table if (m := _VOTE.fullmatch(name))}
    if len(votes) > 1 and not params.label_column:
        return tuple(votes.values()), np.column_stack([numbers(table, n) for n in votes]), True
    name = params.label_column or _label_column(table, params.labels)
    if name is None:
        raise InputError(
            f"The table has no column 'label' and no votes. Name the column that holds the "
            f"labels (label_column): {listing(list(table))}."
        )
    classes, targets = one_hot(column(table, name))
    named = [index for index, label in enumerate(classes) if label not in ("", "n/a")]
    return tuple(classes[index] for index in named), targets[:, named], False


def _label_column(table: Table, labels: str | None) -> str | None:
    """The usual column, unless only another one holds the labels that are asked for."""
    usual = [name for name in _LABEL_COLUMNS if name in table]
    wanted = {label.strip() for label in (labels or "").split(",")} - {""}
    holding = [name for name in (*usual, *table) if wanted and wanted <= set(table[name])]
    return next(iter(holding or usual), None)


def groups_of(table: Table, params: ClassifyParams) -> tuple[list[str] | None, str]:
    """Each row's group, and the column that it came from."""
    if params.group_by == "none":
        return None, ""
    name = params.group_by
    if name == "auto":
        found = (n for n in _GROUP_COLUMNS if len(set(table.get(n, ()))) > 1)
        labelling = params.label_column or _label_column(table, params.labels) or ""
        name = next((n for n in found if n != labelling.lower()), "")
    elif name.lower() not in table and f"{name.lower()}_id" in table:
        name += "_id"
    return (column(table, name), name.removesuffix("_id")) if name else (None, "")
