"""The user's word on channels and stretches: in a table, on the command line, and as stored."""

import json

import pytest

from spikelens import core
from spikelens.cli.main import main
from spikelens.core.events import Event
from spikelens.core.io.channel_table import table_text
from spikelens.core.sensors import montages
from spikelens.core.sensors.channels import positions
from spikelens.core.sensors.corrections import Correction
from spikelens.core.sensors.evidence import examine
from spikelens.core.sensors.groups import sensor_groups
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.spikes.tasks import DetectSpikes


def table(tmp_path, *rows):
    path = tmp_path / "channels.tsv"
    path.write_text("\n".join(row.replace(" ", "\t") for row in rows), encoding="utf-8")
    return path


def test_a_table_sets_types_groups_positions_and_status(scalp, tmp_path):
    unnamed = core.Recording.from_array(scalp.read(), 256)
    rows = [f"{n} n/a n/a {name} n/a" for n, name in enumerate(scalp.ch_names, 1)]
    placed = core.correct_channels(unnamed, table(tmp_path, "name type group site status", *rows))
    assert (positions(placed.channels) == positions(scalp.channels)).all()
    assert "longitudinal" in montages.available(placed.channels)

    rows = ["1 VEOG n/a good", "2 EEG n/a BAD", "3 SEEG left n/a", "4 SEEG right n/a", "zz ECG"]
    changed = core.correct_channels(placed, table(tmp_path, "name type group status", *rows))
    assert sensor_groups(changed) == [("depth", [2]), ("depth", [3]), ("scalp", [*range(4, 19)])]
    assert "zz" in changed.warnings[0] and changed.channels[0].reason == "Set by channels.tsv"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["name type", "Cz brain"], "Line 2 of channels.tsv gives the type 'brain'"),
        (["name status", "Cz fine"], "must be good or bad"),
        (["name type", "Cz MEGMAG"], "is in V"),
        (["name site", "Cz LH3"], "must be a 10-5 electrode"),
        (["name type", "Cz EEG", "cz ECG"], "a second time"),
        (["name type", "zz EEG"], "names none of the recording's channels"),
    ],
)
def test_a_table_that_cannot_hold_is_refused(scalp, tmp_path, rows, cause):
    with pytest.raises(core.InputError, match=cause):
        core.correct_channels(scalp, table(tmp_path, *rows))


def test_a_written_table_reads_back_unchanged(scalp, tmp_path):
    names = [*scalp.ch_names[:12], "+C3", '"q"', "=A,B", "LH1", "LH2", "LH3", "LH4"]
    recording = examine(core.Recording.from_array(scalp.read(), 256, names).with_bads(["LH2"]))
    (tmp_path / "t.tsv").write_text(table_text(recording.channels), encoding="utf-8")
    again = core.correct_channels(recording.with_bads([]), tmp_path / "t.tsv")
    assert again.channels == recording.channels and not again.warnings


def test_info_prints_the_table_and_takes_it_back_edited(scalp, tmp_path, capsys):
    file, edited = str(tmp_path / "a.edf"), tmp_path / "edited.tsv"
    core.write_recording(scalp, file)
    main(["info", file])
    assert "Its label names a scalp electrode" in capsys.readouterr().out
    main(["info", file, "--channels-tsv"])
    edited.write_text(capsys.readouterr().out.replace("Fp1\tEEG", "Fp1\tEOG"), encoding="utf-8")
    main(["info", file, "--json", "--channel-table", str(edited)])
    channels = json.loads(capsys.readouterr().out)["channels"]
    assert [(c["type"], c["group"]) for c in channels[:2]] == [("eog", None), ("eeg", "scalp")]


def test_a_result_is_older_while_a_correction_or_an_edited_stretch_stands(workspace, scalp):
    catalogue = workspace.recordings
    id = catalogue.add(scalp.crop(0, 12 * 256), "Short")
    run = run_here(workspace, DetectSpikes(Selection(id)))

    def is_older():
        return bool(workspace.runs.why_older(run))

    catalogue.annotate(id, Event(1, 2, "eyes closed"))
    assert catalogue.inputs(id) == [] and not is_older()
    catalogue.correct(id, [Correction("Fp1", "eog"), Correction("O1", bad=True)])
    assert is_older() and catalogue.get(id).types == {"eeg": 18, "eog": 1}
    with pytest.raises(core.InputError):
        catalogue.correct(id, [Correction("Fp2", "eog"), Correction("Cz", "mag")])
    assert [c.name for c in catalogue.corrections(id)] == ["Fp1"]
    catalogue.correct(id, [], reset=["Fp1", "O1"])
    assert not is_older()
    catalogue.annotate(id, Event(4, 2, "bad lead"))
    assert is_older() and len(catalogue.open(id).unusable) == 1
    catalogue.lift(id, Event(4, 2, "bad lead"))
    assert catalogue.open(id).unusable == ()


def test_a_store_without_reasons_or_faults_is_examined_when_it_is_opened(workspace, scalp):
    data = scalp.read()
    data[:, -512:] = 0
    names = [f"{name}-CPz" for name in scalp.ch_names]
    id = workspace.recordings.add(core.Recording.from_array(data, 256, names), "Old")
    folder = workspace.recordings.folder(id)
    header = json.loads((folder / "recording.json").read_text())
    kept = ("name", "type", "unit", "position", "bad")
    header["channels"] = [{key: c[key] for key in kept} for c in header["channels"]]
    (folder / "recording.json").write_text(json.dumps(header))
    (folder / "faults.json").unlink()
    recording = workspace.recordings.open(id)
    assert [c.short_name for c in recording.channels] == scalp.ch_names
    assert [event.label for event in recording.unusable] == ["padding"]
