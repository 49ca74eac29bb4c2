"""Events out as BIDS, and in as people save them."""

import json

import pytest

from spikelens.core.errors import InputError
from spikelens.core.events import Event, to_annotations
from spikelens.core.io.event_tables import read_events, write_events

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
