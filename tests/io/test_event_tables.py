"""Events out as BIDS, and in as people save them."""

import json
from datetime import UTC, datetime

import mne
import numpy as np
import pytest

from spikelens.core.errors import InputError
from spikelens.core.events import Event, to_annotations
from spikelens.core.io.event_tables import read_events, write_events
from spikelens.core.io.mne_bridge import annotations_for

EVENTS = [
    Event(1.5, 0.07, "spike", ("T7", "F7"), 0.9, {"amplitude": 1.2e-4, "note": "-left"}),
    Event(86399.996094, 0, "Réveil"),
]


@pytest.mark.parametrize("name", ["a.tsv", "a.csv"])
def test_events_come_back_whole_and_sorted(name, tmp_path):
    write_events(EVENTS[::-1], tmp_path / name)
    assert read_events(tmp_path / name) == EVENTS


def test_the_table_is_bids(tmp_path):
    write_events(to_annotations(EVENTS), tmp_path / "a.tsv", {"amplitude": "Peak, in volts."})
    header, _, last = (r.split("\t") for r in (tmp_path / "a.tsv").read_text("utf-8").splitlines())
    assert header[:5] == ["onset", "duration", "trial_type", "channel", "score"]
    assert last[2:] == ["Réveil", *["n/a"] * 5]
    described = json.loads((tmp_path / "a.json").read_text("utf-8"))
    assert list(described) == header
    assert described["amplitude"]["Description"] == "Peak, in volts."


def test_no_events_still_have_a_header(tmp_path):
    write_events([], tmp_path / "a.tsv")
    assert (tmp_path / "a.tsv").read_text() == "onset\tduration\ttrial_type\tchannel\tscore\n"
    assert read_events(tmp_path / "a.tsv") == []


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_events([Event(1, 0, "=1+1\tx\ny", ("@T7",), -2.0)], tmp_path / "a.tsv")
    assert (tmp_path / "a.tsv").read_text().splitlines()[1] == "1\t0\t'=1+1 x y\t'@T7\t-2.0"


@pytest.mark.parametrize(
    "content",
    [
        "Marks of Monday\n\nOnset (s);Duration (s);Label\n61,5;0,25;Réveil\n;;\n".encode("cp1252"),
        "start_ms\tend_ms\tdescription\r\n61500\t61750\tRéveil\r\n".encode("utf-16"),
        'label,time,duration\n"Réveil",00:01:01.5,0.25'.encode("utf-8-sig"),
        "onset\tduration\tvalue\ns\ts\t\n61.5\t0.25\tRéveil\n".encode(),
    ],
)
def test_tables_as_people_save_them(content, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    assert read_events(tmp_path / "a.csv") == [Event(61.5, 0.25, "Réveil")]


def test_szcore(tmp_path):
    (tmp_path / "a.tsv").write_text(
        "onset\tduration\teventType\tconfidence\tchannels\n0\t9\tbckg\tn/a\tn/a\n9\t30\tsz\t0.8\tT7,P7\n"
    )
    assert read_events(tmp_path / "a.tsv") == [Event(9, 30, "sz", ("T7", "P7"), 0.8)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("when\twhat\n1\tx\n", "no column called 'onset'"),
        ("onset\tlabel\nsoon\tx\n", "Line 2 .*'soon'"),
        ("onset\tlabel\n1,234\tx\n", "decimals or thousands"),
        ("onset\tduration\n1\t-2\n", "negative duration"),
    ],
)
def test_what_cannot_be_read_is_named(text, cause, tmp_path):
    (tmp_path / "a.tsv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_events(tmp_path / "a.tsv")


def test_a_json_of_another_kind_is_not_overwritten(tmp_path):
    (tmp_path / "a.json").write_text('{"SamplingFrequency": 250}')
    write_events(EVENTS, tmp_path / "a.tsv")
    assert json.loads((tmp_path / "a.json").read_text()) == {"SamplingFrequency": 250}


@pytest.mark.parametrize("name", ["a.tsv", "a.csv"])
def test_any_name_of_a_channel_comes_back(name, tmp_path):
    names = [("+C3",), ("A,B",), ("A;B", "-x", 'say "a"'), ("all",), ("=1+1", "C:3")]
    events = [Event(number, 0, "spike", some) for number, some in enumerate(names)]
    write_events(events, tmp_path / name)
    assert read_events(tmp_path / name) == events


def late_raw(dated=True):
    """Its first sample lies 100 s into the measurement, and its mark 3 s after that."""
    info = mne.create_info(["C3", "C:4"], 100, "eeg")
    info.set_meas_date(datetime(2020, 3, 2, 10, tzinfo=UTC) if dated else None)
    raw = mne.io.RawArray(np.zeros((2, 1000)), info, first_samp=10_000, verbose="error")
    return raw.set_annotations(mne.Annotations([3], [1], ["mark"], ch_names=[["C3", "C:4"]]))


@pytest.mark.parametrize("dated", [True, False])
def test_a_raws_annotations_are_written_from_its_first_sample(dated, tmp_path):
    raw, path = late_raw(dated), tmp_path / "a.tsv"
    found = annotations_for([Event(3, 1, "mark", ("C3", "C:4"))], raw)
    for given, options in (
        (raw, {}),
        (raw.annotations, {"raw": raw}),
        (found, {}),
        (found, {"raw": raw}),
    ):
        write_events(given, path, **options)
        assert read_events(path) == [Event(3, 1, "mark", ("C3", "C:4"))]
    assert raw.copy().set_annotations(found).annotations.onset == raw.annotations.onset
    if dated:
        assert (raw.annotations + found).onset.tolist() == [103, 103]


@pytest.mark.parametrize(("name", "dated"), [("a.csv", True), ("a.csv", False), ("a.txt", True)])
def test_the_tables_that_mne_saves(name, dated, tmp_path):
    raw = late_raw(dated)
    raw.annotations.save(tmp_path / name, verbose="error")
    assert read_events(tmp_path / name, raw) == [Event(3, 1, "mark", ("C3", "C:4"))]


def test_dates_need_the_recording_and_times_of_day_fit_it(tmp_path):
    (tmp_path / "a.csv").write_text("start,end\n2020-03-02 10:01:43,2020-03-02 10:01:45\n")
    with pytest.raises(InputError, match="Give the recording"):
        read_events(tmp_path / "a.csv")
    assert read_events(tmp_path / "a.csv", late_raw()) == [Event(3, 2)]
    (tmp_path / "a.csv").write_text("start,end\n10:01:43,10:01:45\n")
    with pytest.warns(UserWarning, match="read as times of day"):
        assert read_events(tmp_path / "a.csv", late_raw()) == [Event(3, 2)]


def test_tuh(tmp_path):
    (tmp_path / "a.csv").write_text(
        "# version = csv_v1.0.0\n#\nchannel,start_time,stop_time,label,confidence\n"
        "TERM,0,4,bckg,1\nTERM,4,9,seiz,1\nF7-T3,20,25,fnsz,1\nT3-T5,20,25,fnsz,1\n"
    )
    assert read_events(tmp_path / "a.csv") == [
        Event(4, 5, "seiz", (), 1),
        Event(20, 5, "fnsz", ("F7-T3", "T3-T5"), 1),
    ]


@pytest.mark.parametrize("day", ["02/03/2020", "3/2/20", "02.03.2020", "2020/03/02", "2 Mar 2020"])
def test_the_recording_tells_day_from_month(day, tmp_path):
    (tmp_path / "a.csv").write_text(f"start,end\n{day} 10:01:43.5,{day} 10:01:45\n")
    assert read_events(tmp_path / "a.csv", late_raw()) == [Event(3.5, 1.5)]


def test_events_outside_the_recording_are_mentioned(tmp_path):
    (tmp_path / "a.csv").write_text("onset\n43892.417\n")
    with pytest.warns(UserWarning, match="outside the recording: 1 of 1"):
        read_events(tmp_path / "a.csv", late_raw())
