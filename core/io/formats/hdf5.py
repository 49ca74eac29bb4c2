"""Open HDF5 files safely, and read those that MATLAB writes as version 7.3."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...errors import InputError
from ..isolation import run_isolated

_SMALL = 512


def open_hdf5(path: Path) -> h5py.File:
    """Open a file that another process has walked through unharmed. It closes when unused."""
    run_isolated(inspect, path, timeout=120)
    return h5py.File(path, "r", locking=False)


def inspect(path: Path) -> None:
    """Refuse a file that draws on other files, which could be anyone's."""
    with h5py.File(path, "r", locking=False) as file:
        links: dict[bytes, int] = {}
        file.id.links.visit(lambda name, info: links.update({name: info.type}), info=True)
        if not set(links.values()) <= {h5py.h5l.TYPE_HARD, h5py.h5l.TYPE_SOFT}:
            raise _refusal(path)
        for name in (name for name, kind in links.items() if kind == h5py.h5l.TYPE_HARD):
            node = file[name]
            own(node)
            for key in node.attrs:
                if not h5py.check_ref_dtype(node.attrs.get_id(key).dtype):
                    node.attrs.get(key)


def own(node: Any) -> Any:
    """A group or dataset, if its contents lie in its own file."""
    if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
        raise _refusal(Path(node.file.filename))
    return node


def child(group: h5py.Group, name: str) -> Any:
    """A member of a group, or None; a link to another file is never followed."""
    if isinstance(group.get(name, getlink=True), h5py.ExternalLink):
        raise _refusal(Path(group.file.filename))
    return own(group.get(name))


def _refusal(path: Path) -> InputError:
    return InputError(
        f"{path.name} links to data in other files, which is not allowed. Save it as one file."
    )


def text(value: Any) -> str:
    """An attribute or an element as text."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def load_matlab(path: Path, skipped: Collection[str]) -> dict[str, Any]:
    """The variables by name; see `matlab.load` for how values are represented."""
    file = open_hdf5(path)
    reader = _MatlabReader(file, skipped)
    return {name: reader.value(child(file, name)) for name in reader.fields(file)}


class _Transposed:
    """HDF5 holds MATLAB's axes in reverse."""

    def __init__(self, dataset: h5py.Dataset) -> None:
        self.dataset, self.dtype, self.shape = dataset, dataset.dtype, dataset.shape[::-1]

    def __getitem__(self, key: Any) -> Any:
        return np.transpose(self.dataset[key[::-1] if isinstance(key, tuple) else (..., key)])


class _MatlabReader:
    def __init__(self, file: h5py.File, skipped: Collection[str]) -> None:
        self.file, self.skipped = file, skipped
        self.seen: dict[Any, Any] = {}

    def fields(self, group: h5py.Group) -> list[str]:
        return [name for name in group if not name.startswith("#") and name not in self.skipped]

    def value(self, node: Any) -> Any:
        if node is None:
            return None
        if isinstance(node, h5py.Dataset) and not h5py.check_ref_dtype(node.dtype):
            return self._plain(node)
        if node.id not in self.seen:
            self.seen[node.id] = None  # a container that holds itself ends here
            read = self._structs if isinstance(node, h5py.Group) else self._cells
            self.seen[node.id] = read(node)
        return self.seen[node.id]

    def _cells(self, node: h5py.Dataset) -> list[Any]:
        return [self.value(own(self.file[link])) if link else None for link in node[()].ravel()]

    def _structs(self, group: h5py.Group) -> Any:
        if "MATLAB_sparse" in group.attrs:
            return None
        nodes = {name: child(group, name) for name in self.fields(group)}
        values = {name: self.value(node) for name, node in nodes.items()}
        # In an array of structs, each field is a list of links that is not itself a cell.
        if values and all(
            isinstance(values[name], list) and "MATLAB_class" not in node.attrs
            for name, node in nodes.items()
        ):
            rows = zip(*values.values(), strict=True)
            return [dict(zip(values, row, strict=True)) for row in rows]
        return values

    def _plain(self, node: h5py.Dataset) -> Any:
        if node.attrs.get("MATLAB_empty") or node.dtype.kind not in "fiu" or not node.size:
            return None
        if text(node.attrs.get("MATLAB_class")) == "char":
            rows = ["".join(map(chr, row)) for row in np.atleast_2d(node[()].T)]
            return rows[0] if len(rows) == 1 else [row.rstrip(" \0") for row in rows]
        return _Transposed(node) if node.size > _SMALL else np.atleast_2d(node[()].T)
