"""The command, and the Python, that repeat a classifier's run."""

import shlex
from typing import Any

from ...core.classify.params import ClassifyParams
from ...core.io.params import ReadParams
from ..engine.home import Workspace
from ..engine.runs import Run
from ..recipes import Recipe, constructor_of, flags_of, name_list


def recipe_of(workspace: Workspace, run: Run) -> Recipe:
    """Sources are named by their original files."""
    origin, params = run.args["origin"], ClassifyParams.from_dict(run.args["params"])
    items, options, notes = [*origin["train"], *origin["test"]], origin.get("reading", {}), []
    files, picks = [item["name"] for item in items], origin.get("channels")
    if origin["kind"] != "files":
        entries = [workspace.recordings.get(item["id"]) for item in items]
        files, options = [entry.source or entry.name for entry in entries], entries[0].options
        if any(item["cleaned"] for item in items):
            notes.append("# Name the cleaned recordings, as exported from Clean, for these files.")
        if any(entry.revision or entry.simulated for entry in entries):
            notes.append(
                "# Annotations and bad channels were set here: export, and name the exports."
            )
    reading, count = ReadParams.from_dict(options), len(origin["train"])
    files = [f"./{file}" if file.startswith("-") else file for file in files]
    words = ["spikelens", "classify", *files[:count]]
    words += ["--test", *files[count:]] if origin["test"] else []
    tables = [f"reviewed-{n + 1}.tsv" for n in range(len(items)) if origin["kind"] == "reviewed"]
    words += ["--events", *tables] if tables else []
    words += [f"--channels={name_list(picks)}"] if picks else []
    shell = shlex.join([*words, *flags_of(reading), *flags_of(params)])
    python = _python(files, count, origin, reading, params)
    return Recipe("\n".join([*notes, shell]), "\n".join([*notes, *python]))


def _python(
    files: list[str],
    count: int,
    origin: dict[str, Any],
    reading: ReadParams,
    params: ClassifyParams,
) -> list[str]:
    lines, extra = ["from spikelens import core", "", f"sources = {files!r}"], ""
    if origin["kind"] == "files":
        extra = f", sfreq={reading.sfreq}" if reading.sfreq else ""
    else:
        options = f", {constructor_of(reading)}" if reading.changed() else ""
        lines.append(f"sources = [core.read_recording(file{options}) for file in sources]")
    if origin["kind"] == "reviewed":
        lines.insert(0, "from dataclasses import replace")
        events = 'tuple(core.read_events(f"reviewed-{n}.tsv"))'
        lines.append(
            f"sources = [replace(r, annotations={events}) for n, r in enumerate(sources, 1)]"
        )
    if origin.get("channels"):
        lines.append(f"sources = [r.select({origin['channels']!r}) for r in sources]")
    data = f"sources[:{count}]" if origin["test"] else "sources"
    extra += f", test=sources[{count}:]" if origin["test"] else ""
    call = f"result = core.classify({data}, {constructor_of(params)}{extra})"
    return [*lines, call, "print(result.summary())"]
