import re
import subprocess
import sys

import pytest

from spikelens import core
from spikelens.cli.main import COMMANDS
from support import ROOT, spikelens

FEATURES = [file.parent.name for file in ROOT.glob("pages/*/feature.py")]


def test_every_graph_comes_from_the_factory_that_turns_sharing_off():
    files = [*(ROOT / "pages").rglob("*.py"), *(ROOT / "components").rglob("*.py")]
    assert [f.name for f in files if "dcc.Graph(" in f.read_text(encoding="utf-8")] == [
        "figures.py"
    ]


@pytest.mark.parametrize(
    ("modules", "heavy"),
    [
        (["cli.main"], ["numpy", "dash"]),
        (
            [
                *(f"pages.{name}.feature" for name in FEATURES),
                *(f"cli.{name}" for name in COMMANDS),
            ],
            ["scipy", "mne", "sklearn", "pandas", "torch", "tensorly", "h5py", "pyarrow", "dask"],
        ),
    ],
)
def test_starting_loads_nothing_heavy(modules, heavy):
    script = "".join(f"import spikelens.{name}\n" for name in modules)
    script += f"import sys; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_the_public_names_exist_and_are_documented():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [
        name for name in core.__all__ if not (getattr(core, name).__doc__ and f"`{name}" in manual)
    ] == []


def test_links_in_the_docs_lead_somewhere():
    broken = [
        f"{page.name}: {target}"
        for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
        if not (page.parent / target).exists()
    ]
    assert broken == []


@pytest.mark.parametrize(
    "words", [["detect"], ["nothing"], ["serve", "--port", "70000"], ["info", "absent.edf"]]
)
def test_a_refusal_is_one_line(words):
    refused = spikelens(*words)
    assert refused.returncode != 0 and len(refused.stderr.splitlines()) == 1
