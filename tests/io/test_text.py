"""Tables as people and spreadsheets save them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.io.params import ReadParams
from spikelens.core.io.questions import NeedsAnswer
from spikelens.core.io.reading import read_recording

NAMES = ["Fp1", "Cz", "O2"]
HEADER = "time,Fp1 (µV),Cz (µV),O2 (µV)"


def table(microvolts, header=HEADER, time=lambda i: f"{i / 250:.3f}"):
    rows = [",".join([time(i), *(f"{v:.2f}" for v in row)]) for i, row in enumerate(microvolts.T)]
    return "\n".join([header, *rows] if header else rows) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **params):
        (tmp_path / "a.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return read_recording(tmp_path / "a.csv", ReadParams(**params))

    return read


def assert_clean(recording, microvolts, names=NAMES):
    assert (recording.sfreq, recording.ch_names, recording.gaps) == (250, names, [])
    assert_allclose(recording.read() * 1e6, microvolts, atol=1e-3)


SAVED_AS = {
    "plain": lambda text: text,
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": lambda text: "\n".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in text.splitlines()
    ),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without its mark": lambda text: text.encode("utf-16-le"),
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "Windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "title rows": lambda text: "Study 12, visit 3\nPatient,7,,\nsep=,\n\n" + text,
    "blank lines": lambda text: text.replace("\n", "\n\n,,,\n"),
    "trailing delimiters": lambda text: text.replace("\n", ",\n"),
    "a cut last row": lambda text: text + "4.000,12.",
    "a cut after a comma": lambda text: text + "4.000,1.5,2.5,",
    "a footer": lambda text: text + "Mean,1.0,2.0,3.0\nEnd of export\n",
    "a commented header": lambda text: "# " + text,
    "a repeated header": lambda text: text.replace("\n2.000,", f"\n{HEADER}\n2.000,"),
    "a row of units": lambda text: text.replace(HEADER, "time,Fp1,Cz,O2\ns,uV,uV,uV"),
    "units as suffixes": lambda text: text.replace(HEADER, "time_s,Fp1_uV,Cz [uV],O2/uV"),
    "a unit in the title": lambda text: text.replace(HEADER, "Unit: uV\ntime,Fp1,Cz,O2"),
    "a note over two lines": lambda text: (
        text.replace("\n", ",\n").replace(",\n", ",note\n", 1).replace(",\n", ',"one\ntwo"\n', 1)
    ),
    "typographic minus": lambda text: text.replace("-", "−"),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_same_result_as_a_clean_file(way, read, microvolts):
    assert_clean(read(SAVED_AS[way](table(microvolts))), microvolts)


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("Time (s)", lambda i: f"{i / 250}"),
        ("Time [ms]", lambda i: f"{4 * i}"),
        ("time_ms", lambda i: f"{4 * i}"),
        ("TimeMs", lambda i: f"{4 * i}"),
        ("t", lambda i: f"{4 * i}"),
        ("Zeit", lambda i: f"{i / 250}"),
        ("seconds", lambda i: f"{i / 250}"),
        ("Timestamp", lambda i: f"{1.7e9 + i / 250:.3f}"),
        ("stamp", lambda i: f"{1_700_000_000_000 + 4 * i}"),
        ("time", lambda i: f"{45352.5 + i / 250 / 86400:.11f}"),
        ("Time", lambda i: f"10:00:{(i + 100) // 250:02}"),
        ("DateTime", lambda i: f"2024-03-01T10:00:{i / 250:06.3f}Z"),
        ("Date", lambda i: f"01.03.2024 10:00:{i / 250:06.3f}"),
        (
            "clock",
            lambda i: f"23:59:{58 + i / 250:.3f}" if i < 500 else f"0:00:{i / 250 - 2:06.3f}",
        ),
    ],
)
def test_a_time_column_in_any_spelling(name, time, read, microvolts):
    assert_clean(read(table(microvolts, HEADER.replace("time", name), time)), microvolts)


@pytest.mark.parametrize(("sfreq", "digits"), [(256, 3), (256, 2), (173.61, 6), (2048, 4)])
def test_the_rate_survives_rounded_times(sfreq, digits, read, microvolts):
    recording = read(table(microvolts, time=lambda i: f"{i / sfreq:.{digits}f}"))
    assert (recording.sfreq, recording.n_times) == (sfreq, 1000)


def test_a_jump_in_time_is_a_gap(read, microvolts):
    assert read(table(microvolts, time=lambda i: f"{i / 250 + 3 * (i >= 500):.3f}")).gaps == [
        (2, 3)
    ]


@pytest.mark.parametrize("header", [",Fp1,Cz,O2", "Sample Index,Fp1,Cz,O2", ",0,1,2", ""])
def test_a_counter_is_neither_a_signal_nor_a_time(header, read, microvolts):
    text = table(microvolts, header, str)
    with pytest.raises(NeedsAnswer, match="--sfreq") as asked:
        read(text)
    assert asked.value.preview[1][1] == f"{microvolts[0, 0]:.2f}"
    assert_allclose(read(text, sfreq=250, unit="uV").read() * 1e6, microvolts, atol=1e-3)


def test_markers_become_annotations(read, microvolts):
    marks = {100: "7", 250: "eyes open", 251: "eyes open"}
    text = table(microvolts, "Marker,Fp1,Cz,O2", lambda i: marks.get(i, "0"))
    recording = read(text, sfreq=250, unit="uV")
    assert_clean(recording, microvolts)
    assert recording.annotations == (Event(0.4, 0, "7"), Event(1, 0.008, "eyes open"))


def test_empty_cells_are_missing_samples(read, microvolts):
    microvolts[1, [0, 500]] = np.nan
    recording = read(table(microvolts).replace("nan", ""))
    assert_clean(recording, microvolts)
    assert "Empty cells" in recording.warnings[0]


@pytest.mark.parametrize("named", [True, False])
def test_channels_in_rows(named, read, microvolts):
    rows = [
        [name] * named + list(map(str, row)) for name, row in zip(NAMES, microvolts, strict=True)
    ]
    recording = read("\n".join(map(",".join, rows)), sfreq=250, unit="uV")
    assert_clean(recording, microvolts, NAMES if named else ["1", "2", "3"])


@pytest.mark.parametrize("header", ["Cz\n", ""])
def test_a_single_column(header, read, microvolts):
    text = header + "\n".join(f"{value:.2f}" for value in microvolts[0])
    for spelled, decimal in ((text, None), (text.replace(".", ","), None if header else "comma")):
        recording = read(spelled, sfreq=250, unit="uV", decimal=decimal)
        assert_clean(recording, microvolts[:1], [header.strip() or "1"])


def test_a_comma_that_could_mean_either_is_a_question(read):
    text = "Fp1\tCz\n" + "1,234\t512\n900\t2,048\n" * 20
    with pytest.raises(NeedsAnswer, match=r"Line 2 .*'1,234'.*--decimal"):
        read(text, sfreq=250)
    assert read(text, sfreq=250, decimal="point").read()[0, 0] == 1234


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text.replace("\n2.000,", "\n2.000,x"), "Line 502 .* where a number"),
        (lambda text: text.replace("\n2.000,", "\n2.000,1,"), "Line 502 .* 5 values"),
        (lambda text: text.replace(".", ","), "names 4 columns"),
        (lambda text: text.replace(HEADER + "\n0.000,", "0.000,x"), "Line 1 .* where a number"),
        (lambda text: HEADER, "no table of numbers"),
        (lambda text: bytes(range(256)) * 9, "not a text file"),
    ],
)
def test_what_cannot_be_read_is_named(spoil, cause, read, microvolts):
    with pytest.raises(InputError, match=cause):
        read(spoil(table(microvolts)))


def test_a_run_of_empty_rows_keeps_later_samples_in_place(read, microvolts):
    microvolts[:, 100:105] = np.nan
    text = pd.DataFrame(microvolts.T, columns=NAMES).to_csv(index=False)
    assert_clean(read(text + ",,\n" * 9, sfreq=250, unit="uV"), microvolts)


def test_a_lone_empty_row_is_spacing_and_is_mentioned(read, microvolts):
    lines = pd.DataFrame(microvolts.T, columns=NAMES).to_csv(index=False).splitlines()
    recording = read("\n".join([*lines[:50], ",,", *lines[50:]]), sfreq=250, unit="uV")
    assert_clean(recording, microvolts)
    assert "taken as spacing" in recording.warnings[0]


def test_channels_named_like_units_of_time_are_signals(read, microvolts):
    names = ["S", "T", "MS"]
    text = pd.DataFrame(microvolts.T, columns=names).to_csv(index=False)
    assert_clean(read(text, sfreq=250, unit="uV"), microvolts, names)


def test_the_index_of_a_table_of_rows_is_no_sample(read, microvolts):
    text = pd.DataFrame(microvolts).to_csv()
    assert_clean(read(text, sfreq=250, unit="uV"), microvolts, ["0", "1", "2"])


@pytest.mark.parametrize("title", ["time", None])
def test_a_row_of_times_gives_the_rate(title, read, microvolts):
    frame = pd.DataFrame(microvolts, NAMES, np.arange(1000) / 250)
    assert_clean(read(frame.to_csv(index_label=title), unit="uV"), microvolts)


def test_samples_that_the_openbci_counter_skips_are_reported(read, microvolts):
    frame = pd.DataFrame(microvolts.T, np.arange(1000) % 256).add_prefix("EXG Channel ")
    text = frame.iloc[np.r_[:300, 307:1000]].to_csv(index_label="Sample Index")
    assert "skips 7 samples" in read(text, sfreq=250).warnings[-1]


def test_a_row_of_units_may_have_dashes(microvolts, tmp_path):
    rows = [f"{n / 250},{a},{b}" for n, (a, b) in enumerate(microvolts[:2].T)]
    (tmp_path / "a.csv").write_text("\n".join(["time,C3 (uV),C4 (uV)", "s,-,-", *rows]))
    recording = read_recording(tmp_path / "a.csv")
    assert [(c.name, c.unit) for c in recording.channels] == [("C3", "V"), ("C4", "V")]
