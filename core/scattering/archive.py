"""The features of many channels as an .npz file, written and read without holding them."""

import json
import shutil
import struct
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike, NDArray

from ..errors import InputError
from ..io.atomic import replacing
from ..io.disk import DiskArray
from ..progress import Progress, portion, silent
from ..recording import Recording
from ..version import VERSION
from .bank import FilterBank
from .channels import WORKING_BYTES, axes_of, each_channel, without_signal
from .features import bank_for, count_frames, s2_bytes
from .params import ScatterParams
from .spool import Spool
from .streaming import long_channel

#: A zip member's header: its length before the name, and where the lengths of its two texts lie.
_HEADER, _TEXT_LENGTHS = 30, 26

#: Frames whose times are written at once.
_TIMES_AT_ONCE = 2**18

#: The file may take this share of the free disk; temporary files need some of the rest.
_DISK_SHARE = 0.4

#: The arrays that grow with the recording.
_OVER_TIME = ("times", "s0", "s1", "s2", "lx", "states")


def write_features(
    recording: Recording,
    picks: Sequence[int],
    params: ScatterParams,
    path: Path,
    *,
    offset: float = 0.0,
    progress: Progress = silent,
) -> list[str]:
    """Stream the arrays of `Features` to an .npz file, in flat memory; give warnings.

    `offset` is added to the times, for a recording that was cut from a longer one.
    """
    bank, live = bank_for(recording, params), []
    with replacing(path) as partial_file, ExitStack() as stack:
        folder = partial_file.parent
        _check_room(recording, bank, len(picks), shutil.disk_usage(folder).free * _DISK_SHARE)
        archive = stack.enter_context(zipfile.ZipFile(partial_file, "w"))
        # A zip takes one member at a time: S2 goes straight in, and the small ones wait.
        files: dict[str, IO[bytes]] = {}
        with archive.open("s2.npy", "w", force_zip64=True) as member:
            for arrays in _channels(recording, picks, bank, params, folder, progress):
                for name, array in arrays.items():
                    if name not in files:
                        files[name] = member if name == "s2" else _temporary(stack, folder)
                        _write_header(files[name], (len(picks), *array.shape), array.dtype)
                    _write(files[name], _parts(array))
                live.append(any((part >= 0).any() for part in _parts(arrays["states"])))
        del files["s2"]
        for name, spooled in files.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                spooled.seek(0)
                shutil.copyfileobj(spooled, member)
        with archive.open("times.npy", "w", force_zip64=True) as member:
            _write_header(member, (count_frames(recording, bank),), np.dtype(float))
            for chunk in recording.chunks(_TIMES_AT_ONCE * bank.hop):
                samples = np.arange(chunk.start, chunk.stop, bank.hop)
                _write(member, [samples / recording.sfreq + offset])
        notes = {"spikelens": VERSION, "sfreq": recording.sfreq, "scatter": params.to_dict()}
        small = {**axes_of(recording, picks, bank), "provenance": np.array(json.dumps(notes))}
        for name, values in small.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, values, allow_pickle=False)
        return without_signal(recording, picks, live)


class StoredArray(DiskArray, NDArrayOperatorsMixin):
    """An array of a features file. Indexing reads a part of it, and `np.asarray` all.

    It holds the file only while it reads, so the file can be removed on any system.
    """

    def __init__(self, path: Path, dtype: DTypeLike, shape: Sequence[int], offset: int) -> None:
        super().__init__(path, dtype, shape, offset)
        self._path, self._stamp, self.ndim = path, _stamp(path), len(shape)

    def __getitem__(self, key: Any) -> Any:
        if _stamp(self._path) != self._stamp:
            raise InputError(f"{self._path} was removed or replaced since it was written.")
        return super().__getitem__(key)[()]

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[...], dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(item, StoredArray) for item in options.get("out", ())):
            raise ValueError("An array on disk is read-only.")
        read = [np.asarray(item) if isinstance(item, StoredArray) else item for item in inputs]
        return getattr(ufunc, method)(*read, **options)

    def __repr__(self) -> str:
        return f"<{self.dtype} array of shape {self.shape} in {self._path}>"


def stored(path: Path) -> dict[str, Any]:
    """The arrays of a file that `write_features` wrote. Those that run over time stay on disk."""
    arrays: dict[str, Any] = {}
    with zipfile.ZipFile(path) as archive, open(path, "rb") as file:
        for member in archive.infolist():
            file.seek(member.header_offset + _TEXT_LENGTHS)
            file.seek(member.header_offset + _HEADER + sum(struct.unpack("<HH", file.read(4))))
            npy.read_magic(file)
            shape, _, dtype = npy.read_array_header_1_0(file)
            if shape:
                name = member.filename.removesuffix(".npy")
                array = StoredArray(path.resolve(), dtype, shape, file.tell())
                arrays[name] = array if name in _OVER_TIME else array[...]
    return arrays


def _stamp(path: Path) -> tuple[int, int, int] | None:
    """What tells a file from another at its place."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _channels(
    recording: Recording,
    picks: Sequence[int],
    bank: FilterBank,
    params: ScatterParams,
    folder: Path,
    progress: Progress,
) -> Iterator[Mapping[str, Spool | NDArray[Any]]]:
    if s2_bytes(recording, bank) <= WORKING_BYTES / 2:
        yield from each_channel(recording, picks, bank, params, progress)
        return
    for done, pick in enumerate(picks):
        report = portion(progress, done / len(picks), (done + 1) / len(picks))
        with ExitStack() as stack:
            new_file = partial(_temporary, stack, folder)
            yield long_channel(recording, pick, bank, params, new_file, report)


def _temporary(stack: ExitStack, folder: Path) -> IO[bytes]:
    return stack.enter_context(tempfile.TemporaryFile(dir=folder))


def _parts(array: Spool | NDArray[Any]) -> Iterable[NDArray[Any]]:
    return array.in_order() if isinstance(array, Spool) else [array]


def _write_header(file: IO[bytes], shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    header = {"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    npy.write_array_header_1_0(file, header)


def _write(file: IO[bytes], parts: Iterable[NDArray[Any]]) -> None:
    for part in parts:
        file.write(np.ascontiguousarray(part).data.cast("B"))


def _check_room(recording: Recording, bank: FilterBank, count: int, room: float) -> None:
    """Refuse, before any work, a file that would fill the disk."""
    size = count * s2_bytes(recording, bank)
    if size > room:
        seconds = int(recording.n_stored / recording.sfreq * room / size)
        raise InputError(
            f"S2 would take {size / 1e9:.1f} GB, too much for the disk. Pick fewer channels, "
            f"analyse at most {seconds} s at a time, raise the averaging time, or lower J or Q."
        )
