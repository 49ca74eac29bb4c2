"""The Transients page in a real browser."""

import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard import by_id, control, drawn
from spikelens import core
from spikelens.core.recording import Recording
from spikelens.core.scattering.api import scatter
from spikelens.core.scattering.params import ScatterParams
from spikelens.core.sensors.channels import Channel
from spikelens.core.simulation.api import simulate_recording

LANES = "SpikeLens.viewer.state.frame.layers.filter((layer) => layer.title)"


@pytest.fixture(scope="module")
def simulation():
    return simulate_recording("depth", duration=60, sfreq=256, include=("spikes",))


def open_page(page, server, recording, query=""):
    page.goto(f"{server.url}/transients?rec={server.add(recording)}{query}")
    drawn(page)


def lane(page, title):
    """Wait for the lane whose title begins so, and give its rows' labels and its bytes."""
    find = f"{LANES}.find((lane) => lane.title.startsWith({json.dumps(title)}))"
    page.wait_for_function(find)
    return page.evaluate(f"(({{rows, data}}) => ({{rows, data: [...data]}}))({find})")


def enter(page, section, path, value):
    box = control(page, section, path)
    box = box.locator("input:visible").or_(box.and_(page.locator("input")))
    box.fill(str(value))
    box.blur()


def choose(page, id, name):
    page.click(f"#{id}")
    page.get_by_role("option", name=name, exact=True).click()


def download(page, name):
    with page.expect_download() as waiting:
        page.get_by_role("button", name=name).click()
    return waiting.value.path()


def test_every_view_of_the_method_and_its_features_download(page, server, simulation):
    open_page(page, server, simulation.recording)
    expect(page.locator("#transients-span1")).to_have_text("8 × 2 wavelets, 0.5 Hz to 91 Hz")
    assert len(lane(page, "Scalogram")["rows"]) == 16
    before = lane(page, "Lx, by λ2")
    assert lane(page, "States of Lx")["data"]

    page.get_by_text("Representatives", exact=True).click()
    rings = page.evaluate(
        """document.querySelector("#transients-theta .js-plotly-plot").data
            .filter((trace) => trace.marker).length"""
    )
    assert len(lane(page, "Lx at the representatives")["rows"]) == rings < 16

    enter(page, "scatter", "p", 4)
    page.get_by_text("Weighted by θ").click()
    weighted = lane(page, "Lx weighted by θ, by λ2, at p = 4")
    assert weighted["data"].count(1) > before["data"].count(1)

    choose(page, "transients-inspect", "8 Hz")
    s2, rx = (np.array(lane(page, f"{name} at λ2 = 8 Hz")["data"]) for name in ("S2", "Rx"))
    assert (rx == 1).mean() > (s2 == 1).mean() + 0.2

    enter(page, "scatter", "j2", 6)
    expect(page.locator("#transients-span2")).to_contain_text("6 × 2 wavelets, 2 Hz")
    channel = page.locator("#transients-channel").inner_text().strip()
    one = simulation.recording.pick(simulation.recording.find([channel]))
    wanted = scatter(one, ScatterParams(p=4, j2=6))
    with np.load(download(page, "Features")) as written:
        np.testing.assert_allclose(written["theta"], wanted.theta, atol=1e-3)

    page.get_by_text("More parameters").click()
    page.get_by_text("Plain scattering").click()
    assert lane(page, "States of plain scattering")["data"]
    enter(page, "scatter", "bands", 2)
    choose(page, "transients-band", "0.5 Hz to 5.7 Hz")
    moment = page.locator("#transients-clusters .moment").first
    moment.click()
    page.wait_for_function("SpikeLens.viewer.state.focus")


def test_spikes_are_listed_visited_thresholded_and_downloaded(page, server, simulation):
    open_page(page, server, simulation.recording)
    count = page.locator("#transients-count")
    expect(page.locator("#transients-list .ag-row").first).to_be_visible()
    with open(download(page, "Events"), encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    expect(count).to_have_text(f"{len(rows)} spikes")
    planted = np.array([event.onset for event in simulation.events("spike")])
    assert np.median([abs(planted - float(row["onset"])).min() for row in rows]) < 0.1

    page.keyboard.press("j")
    expect(page.locator("#transients-spike")).to_contain_text("This spike")
    lane(page, f"Scalogram S1 of {rows[0]['channel']}")
    marks = page.evaluate("SpikeLens.viewer.state.frame.layers.find((l) => l.legend === 'Spikes')")
    assert marks["events"][0][0] == pytest.approx(float(rows[0]["onset"]), abs=1e-5)

    runs = len(server.workspace.runs.listed("detect"))
    enter(page, "detect", "threshold", 1)
    higher = sum(float(row["score"]) >= 1 for row in rows)
    assert higher < len(rows)
    expect(count).to_contain_text(f"{higher} spike")
    assert len(server.workspace.runs.listed("detect")) == runs
    expect(page.locator("#transients-review")).to_have_attribute("href", re.compile("threshold=1$"))

    page.get_by_text("Channels", exact=True).click()
    image = page.locator("#transients-map .hm image").bounding_box()
    page.mouse.click(image["x"] + 0.9 * image["width"], image["y"] + 2)
    lane(page, f"Scalogram S1 of {simulation.recording.ch_names[0]}")
    page.wait_for_function("SpikeLens.viewer.state.view.start > 45")


def test_the_published_detector_follows_the_scattering_controls(page, server, simulation):
    one = simulation.recording.select(["LH2"])
    open_page(page, server, one)
    page.get_by_text("As published", exact=True).click()
    assert lane(page, "States that the published detector used")["data"]
    counts = []
    for p in (2, 0.5):
        enter(page, "scatter", "p", p)
        params = core.DetectParams(method="paper", paper=ScatterParams(p=p))
        counts.append(len(core.detect_spikes(one, params)))
        expect(page.locator("#transients-count")).to_have_text(f"{counts[-1]} spikes")
    assert counts[0] != counts[1]
    page.get_by_role("button", name="Show the code").last.click()
    expect(page.locator("dialog[open]")).to_contain_text("--method=paper --paper-p=0.5")


def test_lx_is_judged_pinned_dragged_swept_and_taken_to_review(page, server, simulation):
    planted = tuple(simulation.events("spike"))
    two = replace(simulation.recording.select(["LH2", "LH3"]), annotations=planted)
    open_page(page, server, two)
    count, tally = page.locator("#transients-count"), page.locator("#transients-tally")

    def detected(threshold=0.5, **values):
        params = core.DetectParams(threshold, method="lx", lx=ScatterParams(**values))
        return core.detect_spikes(two, params).onset

    page.get_by_role("button", name="Detect with Lx").click()
    page.wait_for_function(f"{LANES}.some((lane) => lane.title.startsWith('Lx score'))")
    first = detected()
    hits = sum(abs(first - mark.onset).min() <= 0.15 for mark in planted)
    expect(page.locator("#transients-comparison")).to_contain_text("Lx, ≥")
    expect(tally).to_contain_text(f"({hits} hits, {len(planted) - hits} miss")

    page.get_by_role("button", name="Pin", exact=True).click()
    enter(page, "scatter", "j2", 3)
    expect(page.locator("#transients-follows")).to_contain_text("Raise J2")
    assert len(lane(page, "Now: Lx")["rows"]) == 6 < len(lane(page, "Pinned: Lx")["rows"])
    second = detected(j2=3)
    lost = sum(abs(second - time).min(initial=9) > 0.15 for time in first)
    expect(tally).to_contain_text(f"{len(second) - len(first) + lost} gained, {lost} lost")
    page.get_by_role("button", name="Unpin").click()

    page.get_by_role("button", name="Sweep…").click()
    for name, values in {"p": "1, 3", "j": "3, 7", "q": "2"}.items():
        page.fill(f"#transients-sweep-{name}", values)
    page.get_by_role("button", name="Run the sweep").click()
    sweep = core.sweep_scattering(two, None, ScatterParams(j2=3), p=[1, 3], j=[3, 7], q=[2])
    expect(page.locator("#transients-sweep-summary")).to_contain_text(sweep.summary()[1])
    cell = page.locator("#transients-sweep-map .hm image").last.bounding_box()
    page.mouse.click(cell["x"] + 0.75 * cell["width"], cell["y"] + 0.75 * cell["height"])
    expect(page.locator("#transients-sweep-dialog")).to_be_hidden()
    taken = {"p": 3, "j1": 7, "j2": 7}
    expect(page.locator("#transients-comparison")).to_contain_text("p 3, J1 7, J2 7")
    expect(count).to_have_text(f"{len(detected(sweep.trials[-1].threshold, **taken))} spikes")

    drawn(page)
    x, y, height = page.evaluate(
        """() => {
            const {picture, parts} = SpikeLens.viewer.state;
            const at = parts.main.getBoundingClientRect();
            const {lane, top, height} = picture.layout.boxes.find((box) => box.lane.draggable);
            return [at.x + 300, at.y + top + height - 2 - lane.threshold * (height - 4), height];
        }"""
    )
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y + 0.2 * height, steps=3)
    page.mouse.up()
    box = control(page, "detect", "threshold").locator("input[type=number]")
    expect(box).not_to_have_value(f"{sweep.trials[-1].threshold:g}")
    threshold = float(box.input_value())
    assert threshold == pytest.approx(sweep.trials[-1].threshold - 0.2, abs=0.03)
    expect(count).to_have_text(f"{len(detected(threshold, **taken))} spikes")
    expect(page.locator("#transients-review")).to_have_attribute(
        "href", re.compile(f"run=.*threshold={threshold}$")
    )


def test_a_long_recording_is_analysed_around_the_view_and_faults_are_named(page, server):
    data = np.random.default_rng(0).standard_normal((2, 100 * 1200)) * 1e-5
    data[1], data[0, 70_000] = 0, 0.1
    recording = Recording.from_array(data, 100, [Channel("<b>C3</b>"), Channel("C4")])
    open_page(page, server, replace(recording, segments=((0, 75_200), (75_500, 120_000))), "&t=750")
    expect(page.locator("#transients-stretch")).to_contain_text("5 min around the view")
    blank = np.array(lane(page, "States")["data"]) == 0
    assert blank.mean() == pytest.approx(0.3, abs=0.02)
    assert lane(page, "Scalogram S1 of <b>C3</b>")
    expect(page.locator("#transients-dominant")).to_contain_text("One event, at 700.0 s")
    expect(page.get_by_role("link", name="Clean the recording")).to_be_visible()

    problem = page.locator("#transients-problem")
    enter(page, "scatter", "j1", 16)
    expect(problem).to_contain_text("shorter than the longest wavelet")
    enter(page, "scatter", "j1", "")
    expect(problem).to_be_hidden()
    choose(page, "transients-channel", "C4")
    expect(problem).to_contain_text("C4 is flat")


def test_parameters_are_saved_as_a_preset_and_as_toml_and_come_back(page, server, tmp_path):
    id = server.add(core.simulate_recording(duration=20).recording.pick([0]))
    page.goto(f"{server.url}/transients?rec={id}")
    box = control(page, "scatter", "p").locator("input[type=number]")

    def set_p(value):
        box.fill(value)
        box.press("Enter")
        page.wait_for_function(f"SpikeLens.viewer.state.scene?.layers.at(-1).params?.p === {value}")

    set_p("3")
    page.locator("summary", has_text="Presets").click()
    by_id(page, section="scatter", type="params-name").fill("Sharp")
    by_id(page, section="scatter", type="params-save").click()
    expect(page.locator(".toast")).to_contain_text("Saved as “Sharp”")
    with page.expect_download() as download:
        by_id(page, section="scatter", type="params-export").click()
    download.value.save_as(tmp_path / "scatter.toml")
    assert core.ScatterParams.from_toml((tmp_path / "scatter.toml").read_bytes()).changed() == {
        "p": 3
    }

    set_p("1")
    by_id(page, section="scatter", type="params-preset").click()
    page.get_by_role("option", name="Sharp").click()
    expect(box).to_have_value("3")
    set_p("1")

    def load(name):
        by_id(page, section="scatter", type="params-export").press("Tab")
        expect(page.get_by_role("button", name="Load TOML")).to_be_focused()
        with page.expect_file_chooser() as chooser:
            page.keyboard.press("Enter")
        chooser.value.set_files(tmp_path / name)

    (tmp_path / "huge.toml").write_bytes(b"#" * 2_000_000)
    load("huge.toml")
    expect(page.locator(".toast.bad")).to_contain_text("huge.toml is larger than 1 MB")
    load("scatter.toml")
    expect(box).to_have_value("3")
