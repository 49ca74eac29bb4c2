"""Signals with known values, and writers for the formats that no library here writes."""

import struct
from types import SimpleNamespace

import edfio
import h5py
import numpy as np
import pytest


@pytest.fixture
def microvolts():
    """Three channels of smooth noise, 1,000 samples, to two decimals."""
    noise = np.random.default_rng(0).normal(0, 8, (3, 1009))
    return np.round([np.convolve(row, np.ones(10), "valid") for row in noise], 2)


def write_edf(path, rows, rates=250, units="uV", names=("Fp1", "Cz", "O2"), **options):
    def each(value):
        return value if isinstance(value, list) else [value] * len(rows)

    signals = [
        edfio.EdfSignal(np.asarray(row, float), rate, label=name, physical_dimension=unit)
        for row, rate, name, unit in zip(rows, each(rates), names, each(units), strict=False)
    ]
    edfio.Edf(signals, **options).write(path)
    return path


def write_mat73(path, variables):
    """As MATLAB's `save -v7.3`: a dict is a struct, a list a cell, a tuple an array of structs."""

    def links(values):
        hidden = file.require_group("#refs#")
        return np.array([[put(hidden, f"r{next(count)}", v).ref] for v in values], h5py.ref_dtype)

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                put(node, key, inner)
        elif isinstance(value, tuple):
            node, kind = group.create_group(name), "struct"
            for key in value[0]:
                node[key] = links(entry[key] for entry in value)
        elif isinstance(value, list):
            node, kind = group.create_dataset(name, data=links(value)), "cell"
        elif isinstance(value, str):
            codes = np.array([[ord(letter)] for letter in value], "u2")
            node, kind = group.create_dataset(name, data=codes), "char"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T * 1.0), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    count = iter(range(10**6))
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def write_cnt(path, numbers, dtype, *, declared=0, run=1):
    """Neuroscan, 0.1 µV a step at 500 Hz, with event 7 at sample 100."""
    count, width = len(numbers), np.dtype(dtype).itemsize
    samples = numbers.reshape(count, -1, run).transpose(1, 0, 2).astype(dtype).tobytes()
    header = bytearray(b"Version 3.0".ljust(900 + 75 * count, b"\0"))
    struct.pack_into("<H4xH", header, 370, count, 500)
    struct.pack_into("<I", header, 864, declared)
    struct.pack_into("<I4xi", header, 886, len(header) + len(samples), run * width)
    for row in range(count):
        struct.pack_into("10s", header, 900 + 75 * row, b"E%d" % row)
        struct.pack_into("<f8xf", header, 959 + 75 * row, 20.48, 1.0)
    event = struct.pack("<BII", 1, 8, 0) + struct.pack(
        "<HBBI", 7, 0, 0, len(header) + 101 * count * width
    )
    path.write_bytes(header + samples + event)
    return path


def write_nwb(path, series, labels=("LH1", "LH2", "LH3")):
    """Each series is a dict of `data` (n_times, n_channels), `rate` or `timestamps`, and more."""
    with h5py.File(path, "w") as file:
        file["session_start_time"] = "2024-03-01T10:00:00+01:00"
        table = file.create_group("general/extracellular_ephys/electrodes")
        table["id"], table["label"] = np.arange(len(labels)), list(labels)
        for name, parts in series.items():
            group = file.create_group(name)
            group.attrs["neurodata_type"] = "ElectricalSeries"
            group["data"], group["electrodes"] = parts["data"], np.arange(len(labels))
            group["electrodes"].attrs["table"] = table.ref
            group["data"].attrs.update({"unit": "volts", **parts.get("attrs", {})})
            if "rate" in parts:
                group["starting_time"] = 0.0
                group["starting_time"].attrs["rate"] = parts["rate"]
            for key in {"timestamps", "channel_conversion"} & parts.keys():
                group[key] = parts[key]
    return path


def write_xdf(path, streams):
    """Streams of (name, type, rate, rows, stamps); rows of text make a stream of markers."""

    def chunk(tag, owner, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, owner) + content

    content = b"XDF:"
    for owner, (name, kind, rate, rows, stamps) in enumerate(streams):
        is_text = isinstance(rows[0], str)
        count = 1 if is_text else len(rows[0])
        channels = "".join(
            f"<channel><label>E{i}</label><unit>microvolts</unit></channel>" for i in range(count)
        )
        header = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><desc><channels>{channels}</channels></desc>"
            f"<channel_format>{'string' if is_text else 'float32'}</channel_format></info>"
        )
        samples = b"".join(
            (b"\0" if stamp is None else struct.pack("<Bd", 8, stamp))
            + (bytes([1, len(row)]) + row.encode() if is_text else np.float32(row).tobytes())
            for row, stamp in zip(rows, stamps, strict=True)
        )
        content += chunk(2, owner, header.encode())
        content += chunk(3, owner, struct.pack("<BI", 4, len(rows)) + samples)
    path.write_bytes(content)
    return path


@pytest.fixture
def write():
    """The writers above."""
    return SimpleNamespace(
        edf=write_edf, mat73=write_mat73, cnt=write_cnt, nwb=write_nwb, xdf=write_xdf
    )
