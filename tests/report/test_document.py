"""What the report says, and what it keeps out."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reviewing import NAMES, two_foci

from spikelens.core.events import Event
from spikelens.core.recording import Recording
from spikelens.core.review.averaging import rhythm_in
from spikelens.workspace.report import drafts, maps
from spikelens.workspace.report.contents import open_contents
from spikelens.workspace.report.document import render
from spikelens.workspace.report.export import draft_report
from spikelens.workspace.report.groups import Group
from spikelens.workspace.report.traces import Display, eeg_page
from spikelens.workspace.review.exports import Choices
from spikelens.workspace.viewer.seen import add_seen

SPIKES = [6, 8, 10, 18, 20, 38, 66]


def document(case, display=Display(), id=None):  # noqa: B008
    return render(case.workspace, open_contents(case.workspace, id or case.id, "Ada"), display)


def words(html):
    body = re.sub(r"<svg.*?</svg>", "", html.split("<body>")[1], flags=re.DOTALL)
    return " ".join(re.sub(r"<[^>]+>", " ", body).split())


def write(case, **parts):
    for part, text in parts.items():
        drafts.save(case.workspace, case.id, "Ada", drafts.Edit(part, text, "", "tab"))


def group(kind, *spans):
    return Group(kind, "", [SimpleNamespace(event=Event(*span)) for span in spans])


def test_only_accepted_findings_are_reported_and_seizures_come_first(case):
    case.judge([6, 10, 100])
    case.judge([8], "unsure")
    case.judge([18], "rejected")
    add_seen(case.workspace, case.id, "Ada", [(0, 30)])
    html = document(case)
    text = words(html)
    assert re.findall("<h2>(.*?)</h2>", html) == [
        *("History", "Technical description", "Background", "Findings", "Impression", "Read by"),
        *("Voltage maps", "Seizure, at 1:40.0, lasting 12 s", "Spike, left temporal, at 0:06.0"),
    ]
    assert "The review is incomplete. 4 possible findings have no verdict" in text
    assert re.search("Seizure search Searched 100 s.* Spike search Searched 120 s", text)
    assert "Pages seen 30 s (25 %)" in text
    assert "Seizure 1 – 12 s Burden 10 % of the record Spike, left temporal 2 T7 – Frequent" in text
    assert "The average of 2 accepted discharges" in text
    assert "Uncertain, and not counted: 1 spike." in text
    assert "hour" not in text
    assert not re.search(r"<script|src=|https?:|url\(|\bnan\b", html)


def test_a_complete_review_without_findings_says_so_and_writes_no_impression(case):
    case.judge([1, *SPIKES, 100], "rejected")
    text = words(document(case))
    assert "incomplete" not in text
    assert "The reader accepted no finding. Impression Read by" in text


def test_an_annotation_is_a_finding_though_nothing_was_searched_for(case):
    id = case.workspace.recordings.add(two_foci(54)[0], "Unsearched")
    case.workspace.recordings.annotate(id, Event(30.0, 3.0, "Generalised spike-and-wave"))
    html = document(case, id=id)
    assert "Spike-and-wave, generalised 1 – 3 s Occasional; 2 % of the record" in words(html)
    assert "Generalised spike-and-wave" in words(html)
    assert "Seizures and spikes were not searched for" in html
    assert html.count('aria-label="A page of EEG"') == html.count('aria-label="Voltage map"') == 1


def test_the_reader_chooses_the_examples(case):
    case.judge([6, 10, 18, 38])
    case.judge([18, 38], "yes", "example")
    assert re.findall(r"<h2>Spike.*? at (.*?)</h2>", document(case)) == ["0:18.0", "0:38.0"]


@pytest.mark.parametrize(
    ("found", "seconds", "expected"),
    [
        (group("spike", *[(n, 0) for n in range(12)]), 120, "Abundant; 6.0 a minute"),
        (group("spike", *[(n, 0) for n in range(11)]), 120, "Frequent; 5.5 a minute"),
        (group("spike", (1, 0)), 1200, "Occasional; 1 in 20 min"),
        (group("spike", (1, 0), (9, 0)), 7200, "Occasional; 1.0 an hour"),
        (group("spike", (1, 0)), 7200, "Rare; 1 in 2 h"),
        (group("spike", (1, 0)), 59, "Too short a record to say"),
        (group("periodic", (0, 90)), 100, "Continuous; 90 % of the record"),
        (group("periodic", (0, 30), (10, 39)), 100, "Frequent; 49 % of the record"),
        (group("spike_wave", (0, 3)), 1000, "Rare; under 1 % of the record"),
        (group("seizure", (0, 60)), 120, "Burden 50 % of the record"),
        (group("seizure", (0, 72)), 7200, "Burden 1 % of the record; 0.5 an hour"),
    ],
)
def test_prevalence_follows_the_acns(found, seconds, expected):
    assert found.prevalence(seconds) == expected


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 20)), max_size=8))
def test_overlapping_findings_count_their_time_once(spans):
    covered = {second for onset, length in spans for second in range(onset, onset + length)}
    assert group("periodic", *sorted(spans)).seconds == len(covered)


@pytest.mark.parametrize(("negative_up", "sign"), [(True, -1), (False, 1)])
def test_a_page_is_to_scale_in_the_readers_montage_and_polarity(case, negative_up, sign):
    display = Display("longitudinal", 0, 0, 0, negative_up, {"eeg": 10})
    recording = case.workspace.recordings.open(case.id)
    figure, caption = eeg_page(
        case.workspace, recording, Event(18.0, 0, "", ("T7",)), display, False
    )
    labels = re.findall(r">(\w+-\w+)</text>", figure)
    path = re.findall(r'd="M(.*?)"', figure)[labels.index("T7-P7")]
    xs, ys = np.array([point.split(",") for point in path.split()], float).T
    expected = np.subtract(*recording.read(2600, 4601, recording.find(["T7", "P7"]))) * 1e6 / 10
    assert len(labels) == 18
    np.testing.assert_allclose(ys - ys.mean(), -sign * (expected - expected.mean()), atol=0.02)
    assert np.ptp(xs) == pytest.approx(228)
    assert caption.startswith(
        "Longitudinal bipolar; high-pass off, low-pass off, notch off; EEG 10"
    )


def test_the_map_is_the_planted_field_though_the_marks_are_off_the_peak():
    recording, spikes = two_foci(20)
    times = [spike.onset + 0.01 * (n % 5 - 2) for n, spike in enumerate(spikes[::2])]
    values = maps.average(recording, times, range(19)).at_peak
    assert [NAMES[row] for row in np.argsort(values)[:3]] in (
        ["T7", "F7", "P7"],
        ["T7", "P7", "F7"],
    )
    assert values.min() == pytest.approx(-120 * (1 - 2.2 / 19), rel=0.15)


def test_the_map_is_of_the_negative_peak_though_the_trough_after_it_is_larger():
    t, data = np.arange(4000) / 200, np.zeros((19, 4000))
    for onset in range(2, 18):
        data[NAMES.index("T7")] -= 60e-6 * np.exp(-0.5 * ((t - onset) / 0.012) ** 2)
        data[NAMES.index("Fz")] += 150e-6 * np.exp(-0.5 * ((t - onset - 0.04) / 0.012) ** 2)
    recording = Recording.from_array(data, 200, NAMES)
    values = maps.average(recording, range(2, 18), range(19), NAMES.index("T7")).at_peak
    assert NAMES[np.abs(values).argmax()] == "T7" and values.min() < -45


def test_a_seizures_map_is_its_rhythm_and_not_the_muscle_over_it():
    rng, t = np.random.default_rng(0), np.arange(6000) / 200
    data = 5e-6 * rng.standard_normal((19, len(t)))
    data[NAMES.index("F8")] += 50e-6 * np.sin(2 * np.pi * 5 * t) * (t > 9)
    data[NAMES.index("T7"), 1000:1800] *= 60
    recording = Recording.from_array(data, 200, NAMES)
    lead, times = rhythm_in(recording, 5, 24, range(19))
    values = maps.average(recording, times, range(19), lead).at_peak
    assert NAMES[lead] == NAMES[values.argmin()] == "F8"
    assert values.min() == pytest.approx(-45, rel=0.25)


def test_identifiers_stay_out_unless_asked_for(case):
    case.judge([1])
    assert not re.search("Jane|Doe|doe.edf|2019", document(case))
    write(case, identifiers="yes", annotations="yes")
    assert "Recording Jane Doe Start 2019-03-14 09:26:00" in words(document(case))
    assert "Jane has a spike" in document(case)
    name, html = draft_report(case.workspace, case.id, Choices("Ada"))
    assert name == f"SL-{case.id[:8].upper()}_draft_report"
    assert "Jane" not in html


def test_text_stays_text(case):
    recording, _ = two_foci(6, [*NAMES[:-1], "a<i>b"])
    case.id = case.workspace.recordings.add(recording, "<u>name")
    case.workspace.recordings.annotate(case.id, Event(6.0, 0, "<s>spike", ("a<i>b",)))
    write(case, impression="</p><script>alert(1)</script>", identifiers="yes")
    html = document(case)
    assert all(text in html for text in ("&lt;i&gt;", "&lt;s&gt;spike", "&lt;script&gt;"))
    assert not re.search("<i>|<u>|<s>|<script", html)
