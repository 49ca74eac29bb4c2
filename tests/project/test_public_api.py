"""What an editor, a type checker and a reader of the docstrings see."""

import doctest
import inspect
import subprocess
import sys

import pytest

from spikelens import core
from support import ROOT

FUNCTIONS = [name for name in core.__all__ if inspect.isfunction(getattr(core, name))]

PROGRAM = """\
from spikelens import core
from spikelens.workspace.engine.runs import Runs
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.spikes.tasks import DetectSpikes

def start(runs: Runs, signal: Selection) -> int:
    runs.start(DetectSpikes(signal, core.CleanParams()))  # wrong
    runs.start(DetectSpikes(signal, core.DetectParams(), gain=2))  # wrong
    runs.start("detect")  # wrong
    core.detect_spikes(core.read_recording("a.edf"), core.CleanParams())  # wrong
    core.no_such_name  # wrong
    run = runs.start(DetectSpikes(signal, core.DetectParams()))
    run.result.no_such_field  # wrong
    return run.result.n_spikes
"""


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_each_parameter_its_result_and_an_example(name):
    function = getattr(core, name)
    text = inspect.getdoc(function)
    assert [s for s in ("Parameters", "Examples") if f"\n{s}\n---" not in text] == []
    assert "\nReturns\n---" in text or function.__annotations__["return"] in (None, "None")
    assert [p for p in inspect.signature(function).parameters if p not in text] == []


@pytest.mark.parametrize("name", core.__all__)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, report = inspect.getdoc(getattr(core, name)), []
    example = doctest.DocTestParser().get_doctest(text, {"core": core}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example, out=report.append).failed == 0, "".join(report)
    assert example.examples or name not in FUNCTIONS


def test_mypy_sees_real_signatures_and_rejects_wrong_wires(tmp_path):
    (tmp_path / "spikelens").symlink_to(ROOT)
    reveals = "".join(f"reveal_type(core.{name})\n" for name in core.__all__)
    (tmp_path / "program.py").write_text(PROGRAM + reveals)
    command = [sys.executable, "-m", "mypy", "--config-file", ROOT / "pyproject.toml"]
    command += ["--cache-dir", ROOT / ".mypy_cache", "--follow-imports=silent", "program.py"]
    lines = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path).stdout.split("\n")
    rejected = {int(line.split(":")[1]) for line in lines if ": error:" in line}
    assert rejected == {n for n, text in enumerate(PROGRAM.split("\n"), 1) if "# wrong" in text}
    revealed = [line.partition("Revealed type is ")[2] for line in lines if "Revealed" in line]
    assert len(revealed) == len(core.__all__)
    assert [text for text in revealed if not text.startswith(('"def ', '"Overload('))] == []
