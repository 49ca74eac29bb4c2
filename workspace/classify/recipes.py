"""The command, and the Python, that repeat a classifier's run."""

from ...core.classify.params import ClassifyParams
from ...core.io.params import ReadParams
from ..engine.home import Workspace
from ..recipes import Recipe, command_line, constructor_of, flags_of, name_list
from ..recordings.sources import SEVERAL_FILES
from .origins import FromFiles, FromReviews, Origin
from .tasks import Classify


def recipe_of(workspace: Workspace, task: Classify) -> Recipe:
    """Sources are named by their original files."""
    origin, params, notes, picks = task.origin, task.params, [], None
    if isinstance(origin, FromFiles):
        files, reading = [item.name for item in (*origin.train, *origin.test)], origin.reading
    else:
        items, picks = [*origin.train, *origin.test], origin.channels
        entries = [workspace.recordings.get(item.id) for item in items]
        files = [entry.source or entry.name for entry in entries]
        reading = ReadParams.from_dict(entries[0].options)
        if any(item.cleaned for item in items):
            notes.append("# Name the cleaned recordings, as exported from Clean, for these files.")
        if any(e.revision or e.simulated or SEVERAL_FILES in e.source for e in entries):
            notes.append(
                "# These recordings were edited or joined here: export them, and name the exports."
            )
    count = len(origin.train)
    files = [f"./{file}" if file.startswith("-") else file for file in files]
    words = ["spikelens", "classify", *files[:count]]
    words += ["--test", *files[count:]] if origin.test else []
    if isinstance(origin, FromReviews):
        words += ["--events", *(f"reviewed-{n + 1}.tsv" for n in range(len(files)))]
    words += [f"--channels={name_list(picks)}"] if picks else []
    shell = command_line([*words, *flags_of(reading), *flags_of(params)])
    python = _python(files, count, origin, reading, params)
    return Recipe("\n".join([*notes, shell]), "\n".join([*notes, *python]))


def _python(
    files: list[str],
    count: int,
    origin: Origin,
    reading: ReadParams,
    params: ClassifyParams,
) -> list[str]:
    lines, extra = ["from spikelens import core", "", f"sources = {files!r}"], ""
    if isinstance(origin, FromFiles):
        extra = f", sfreq={reading.sfreq}" if reading.sfreq else ""
    else:
        options = f", {constructor_of(reading)}" if reading.changed() else ""
        lines.append(f"sources = [core.read_recording(file{options}) for file in sources]")
    if isinstance(origin, FromReviews):
        lines.insert(0, "from dataclasses import replace")
        events = 'tuple(core.read_events(f"reviewed-{n}.tsv"))'
        lines.append(
            f"sources = [replace(r, annotations={events}) for n, r in enumerate(sources, 1)]"
        )
    if not isinstance(origin, FromFiles) and origin.channels:
        lines.append(f"sources = [r.select({origin.channels!r}) for r in sources]")
    data = f"sources[:{count}]" if origin.test else "sources"
    extra += f", test=sources[{count}:]" if origin.test else ""
    call = f"result = core.classify({data}, {constructor_of(params)}{extra})"
    return [*lines, call, "print(result.summary())"]
