import shutil
import subprocess
import sys
import zipfile

import pytest
from main_job import do_main_job, simulated_file

from dashboard import Server
from support import ROOT

SHIPPED = ("assets", "cli", "components", "core", "pages", "workspace")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("wheel") / "any-name"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info", "node_modules"),
    )
    command = [
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--quiet",
        "--no-deps",
        "-w",
        source.parent,
        source,
    ]
    subprocess.run(command, check=True, cwd=source.parent)
    return next(source.parent.glob("*.whl"))


def test_the_wheel_holds_every_module_and_asset_under_one_name(wheel):
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = [file for folder in SHIPPED for file in (ROOT / folder).rglob("*") if file.is_file()]
    wanted = {
        f"spikelens/{file.relative_to(ROOT).as_posix()}" for file in files if file.suffix != ".pyc"
    }
    assert held == wanted | {"spikelens/__init__.py", "spikelens/app.py", "spikelens/py.typed"}


def test_the_wheel_runs_the_main_job_outside_the_checkout(page, wheel, tmp_path, monkeypatch):
    site = tmp_path / "site"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, wheel],
        check=True,
    )
    monkeypatch.setenv("PYTHONPATH", str(site))
    monkeypatch.chdir(tmp_path)
    where = subprocess.check_output(
        [sys.executable, "-c", "import spikelens; print(spikelens.__file__)"], text=True
    )
    assert where.startswith(str(site))

    file = simulated_file(tmp_path)
    subprocess.run([site / "bin" / "spikelens", "info", file], check=True)
    server = Server(tmp_path / "data")
    try:
        do_main_job(page, server, file, tmp_path)
        page.goto("about:blank")
    finally:
        server.stop()
