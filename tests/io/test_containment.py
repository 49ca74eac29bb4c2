"""Folders and archives, and files that must not reach beyond themselves."""

import gc
import gzip
import sys
import tempfile
import zipfile
from pathlib import Path

import h5py
import mne
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose

from spikelens.core.errors import InputError
from spikelens.core.io.archives import extract_zip
from spikelens.core.io.isolation import run_isolated
from spikelens.core.io.params import ReadParams
from spikelens.core.io.reading import find_recordings, read_recording


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_only_main_files_are_found(tmp_path):
    main = ["a.vhdr", "b.EDF", "c.set", "d_raw.fif", "e.ds", "sub/f.csv", "sub/g.lay"]
    others = ["a.eeg", "a.vmrk", "c.fdt", "._b.EDF", "sub/g.dat", "participants.tsv"]
    for name in [*main, *others, "sub/f_channels.tsv", "e.ds/e.res4", "e.ds/log.txt"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        if name != "e.ds":
            (tmp_path / name).write_text("1,2\n3,4\n")
    (tmp_path / "b.tsv").write_text("onset\tduration\n1.25\t0.125\n2.25\t0.125\n")
    (tmp_path / "about.txt").write_text("Recorded on 3 May.")
    assert find_recordings(tmp_path) == [tmp_path / name for name in main]
    with pytest.raises(InputError, match="holds 7 recordings"):
        read_recording(tmp_path)


def test_a_zip_is_unpacked_for_as_long_as_it_is_needed(write, microvolts, tmp_path, monkeypatch):
    content = write.edf(tmp_path / "a.edf", microvolts).read_bytes()
    path = zipped(tmp_path / "a.zip", {"study/a.edf": content, "__MACOSX/study/._a.edf": b"x"})
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    picked = read_recording(path).pick([1])
    gc.collect()
    assert_allclose(picked.read()[0] * 1e6, microvolts[1], atol=0.01)
    del picked
    gc.collect()
    assert not any(scratch.iterdir())


@pytest.mark.parametrize("name", ["../out.edf", "a/../../out.edf", "..\\out.edf", "{}/out.edf"])
def test_an_archive_cannot_write_outside_its_folder(name, tmp_path):
    path = zipped(tmp_path / "a.zip", {"fine.edf": b"x", name.format(tmp_path): b"x"})
    with pytest.raises(InputError, match="outside its folder"):
        extract_zip(path, tmp_path / "inside")
    assert list(tmp_path.iterdir()) == [path]


def test_an_archive_holds_no_links(tmp_path):
    link = zipfile.ZipInfo("a.edf")
    link.external_attr = 0o120777 << 16
    with pytest.raises(InputError, match="link"):
        read_recording(zipped(tmp_path / "a.zip", {link: str(tmp_path / "other.edf")}))


@pytest.mark.parametrize("name", ["a.zip", "a.npz", "a.edf.gz", "a.mat"])
def test_nothing_swells_without_bound(name, tmp_path, monkeypatch):
    monkeypatch.setattr("spikelens.core.io.limits.FREE_EXPANSION", 10**5)
    path, zeros = tmp_path / name, np.zeros(10**6)
    if name == "a.mat":
        scipy.io.savemat(path, {"data": zeros}, do_compression=True)
    elif name == "a.edf.gz":
        path.write_bytes(gzip.compress(zeros.tobytes()))
    else:
        zipped(path, {"data.npy": zeros.tobytes()})
    with pytest.raises(InputError, match="200 times its size"):
        read_recording(path)


@pytest.fixture
def inside(tmp_path):
    """A folder, beside which lies a file that it must not reach."""
    np.ones(3000, "<f4").tofile(tmp_path / "private.dat")
    (tmp_path / "inside").mkdir()
    return tmp_path / "inside"


@pytest.mark.parametrize(
    "target", ["../private.dat", "..\\private.dat", "{}/private.dat", "link.dat"]
)
@pytest.mark.parametrize("name", ["a.vhdr", "a.lay", "a.set"])
def test_a_header_cannot_name_a_file_elsewhere(name, target, inside):
    target = target.format(inside.parent)
    (inside / "link.dat").symlink_to(inside.parent / "private.dat")
    (inside / "a.vhdr").write_text(
        f"[Common Infos]\nDataFile={target}\nNumberOfChannels=1\n[Channel Infos]\nCh1=Cz"
    )
    (inside / "a.lay").write_text(f"[FileInfo]\nFile={target}\nWaveformCount=1\nDataType=0")
    eeg = {"data": target, "srate": 250, "nbchan": 1, "pnts": 100}
    scipy.io.savemat(inside / "a.set", eeg, appendmat=False)
    with pytest.raises(InputError, match="needs its companion"):
        read_recording(inside / name)


def test_a_split_fif_cannot_continue_elsewhere(inside):
    raw = mne.io.RawArray(np.ones((3, 1000)), mne.create_info(3, 250), verbose="error")
    first, second, *_ = raw.save(inside / "abc_raw.fif", split_size=2**20 + 9000, verbose="error")
    second.rename(inside.parent / "_raw-1.fif")
    first.write_bytes(first.read_bytes().replace(b"abc_raw-1.fif", b"../_raw-1.fif"))
    with pytest.raises(InputError, match="outside its own folder"):
        read_recording(first)


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_hdf5_cannot_draw_on_other_files(way, inside):
    other = str(inside.parent / "private.h5")
    with h5py.File(other, "w") as file:
        file["data"] = np.ones((3, 1000))
    with h5py.File(inside / "a.mat", "w") as file:
        if way == "link":
            file["data"] = h5py.ExternalLink(other, "data")
        elif way == "storage":
            file.create_dataset("data", (3, 1000), "f4", external=inside.parent / "private.dat")
        else:
            layout = h5py.VirtualLayout((3, 1000), "f8")
            layout[:] = h5py.VirtualSource(other, "data", (3, 1000))
            file.create_virtual_dataset("data", layout)
    with pytest.raises(InputError, match="links to data in other files"):
        read_recording(inside / "a.mat", ReadParams(sfreq=250))


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_no_pickle_is_loaded(save, tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "unpickled",)

    save(tmp_path / "a", np.array([Marker(), Marker()]))
    with pytest.raises(InputError, match="pickle"):
        read_recording(tmp_path, ReadParams(sfreq=250))
    assert not (tmp_path / "unpickled").exists()


def test_a_reader_that_dies_leaves_a_message(tmp_path, monkeypatch):
    (tmp_path / "dying.py").write_text("import os\ndef read(path): os._exit(139)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=";" if sys.platform == "win32" else ":")
    with pytest.raises(InputError, match=r"a\.cnt .*its reader crashed"):
        run_isolated(__import__("dying").read, tmp_path / "a.cnt")


@pytest.mark.parametrize(
    "suffix",
    [
        ".gdf",
        ".vhdr",
        ".set",
        ".fif",
        ".sqd",
        ".raw",
        ".lay",
        ".cnt",
        ".mat",
        ".npy",
        ".npz",
        ".xdf",
        ".parquet",
        ".zip",
        ".docx",
    ],
)
def test_a_foreign_file_is_refused_by_name(suffix, tmp_path):
    (tmp_path / f"foreign{suffix}").write_bytes(np.random.default_rng(2).bytes(5000))
    with pytest.raises(InputError, match=f"foreign{suffix}"):
        read_recording(tmp_path / f"foreign{suffix}")
