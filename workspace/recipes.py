"""The command, and the Python, that repeat a result from the original file."""

import csv
import io
import re
import shlex
from dataclasses import dataclass
from pprint import pformat

import flask

from ..core.artefacts.params import DecomposeParams
from ..core.cleaning.params import CleanParams
from ..core.errors import InputError
from ..core.events import is_bad_mark
from ..core.io.params import ReadParams
from ..core.onsets.params import OnsetParams
from ..core.params import Params, flag
from ..core.recording import Recording
from ..core.scattering.params import ScatterParams
from ..core.spikes.params import DetectParams
from .engine.home import Workspace
from .engine.selection import Selection
from .recordings.sources import SEVERAL_FILES

#: For each command: its function in `core`, its output file, and the Python's last line.
_COMMANDS = {
    "clean": ("clean", "cleaned_raw.fif", "core.write_recording(result.signal, {!r})"),
    "scatter": ("scatter", "features.npz", "print(result.lx.shape, result.theta)"),
    "detect": ("detect_spikes", "spikes.tsv", "core.write_events(result, {!r})"),
    "onsets": ("detect_onsets", "onsets.tsv", "print(list(result))"),
    "decompose": ("decompose", "decomposed_raw.fif", "core.write_recording(result[0], {!r})"),
}
_PARAMS = {
    cls.section: cls
    for cls in (CleanParams, ScatterParams, DetectParams, OnsetParams, DecomposeParams)
}


@dataclass(frozen=True)
class Computation:
    """A command with its parameters, on a signal. `of` makes one."""

    command: str
    params: dict[str, object]
    signal: Selection

    @classmethod
    def of(cls, params: Params, signal: Selection) -> "Computation":
        """The command that takes these parameters."""
        return cls(params.section, params.to_dict(), signal)


@dataclass(frozen=True)
class Recipe:
    """Text to paste into the user's shell, or into Python."""

    shell: str
    python: str


def recipe(workspace: Workspace, computation: Computation) -> Recipe:
    """How to compute it from the file, after the cleaning that its signal has been through."""
    command, signal = computation.command, computation.signal
    recording = signal.recording
    if command not in _COMMANDS:
        raise InputError(f"There is no command {command!r} to repeat.")
    entry = workspace.recordings.get(recording)
    steps = [(command, _PARAMS[command].from_dict(computation.params), signal.channels)]
    if signal.cleaned:
        args = workspace.runs.get(signal.cleaned).args
        steps.insert(0, ("clean", CleanParams.from_dict(args["params"]), args.get("channels")))
    reading = ReadParams.from_dict(entry.options)
    shell, python = [], ["from spikelens import core", ""]
    if entry.simulated:
        file, kind = f"{entry.source}_raw.fif", entry.source.removeprefix("simulated-")
        making = f"core.simulate_recording({kind!r}).recording"
        script = f"from spikelens import core; core.write_recording({making}, {file!r})"
        shell.append(f'python -c "{script}"')
        python.append(f"recording = {making}")
        files = [file]
    else:
        files = [f"./{n}" if n.startswith("-") else n for n in entry.source.split(SEVERAL_FILES)]
        options = f", {constructor_of(reading)}" if entry.options else ""
        given = files if len(files) > 1 else files[0]
        python.append(f"recording = core.read_recording({given!r}{options})")
    flags = flags_of(reading)
    stored = workspace.recordings.open_as_imported(recording)
    notes = []
    if workspace.recordings.corrections(recording):
        notes.append("# Download channels.tsv from the recording's channel table first.")
        flags.append("--channel-table=channels.tsv")
        python.append('recording = core.correct_channels(recording, "channels.tsv")')
    if _has_edited_stretches(workspace, recording, stored):
        notes.append(
            "# Unusable stretches were added or lifted here, which this code does not repeat."
        )
    if entry.bads != [channel.name for channel in stored.channels if channel.bad]:
        flags.append(f"--bads={name_list(entry.bads)}")
        python.append(f"recording = recording.with_bads({entry.bads!r})")
    for number, (name, values, picks) in enumerate(steps):
        function, output, writing = _COMMANDS[name]
        if number:
            python.append("recording = result.signal")
        if picks is not None:
            picks = [channel for channel in stored.ch_names if channel in picks]
            flags.append(f"--channels={name_list(picks)}")
            python.append(f"recording = recording.select({picks!r})")
        shell.append(
            command_line(["spikelens", name, *files, "-o", output, *flags, *flags_of(values)])
        )
        python.append(f"result = core.{function}(recording, {constructor_of(values)})")
        files, flags = [output], []
    return Recipe("\n".join([*notes, *shell]), "\n".join([*notes, *python, writing.format(output)]))


def _has_edited_stretches(workspace: Workspace, id: str, imported: Recording) -> bool:
    now, then = (
        sorted((e.onset, e.duration, e.channels) for e in signal.annotations if is_bad_mark(e))
        for signal in (workspace.recordings.open(id), imported)
    )
    return now != then or any(lifted for _, lifted in workspace.recordings.stretches(id))


def is_for_windows() -> bool:
    """Whether the browser that is being answered runs on Windows."""
    return flask.has_request_context() and "Windows" in flask.request.user_agent.string


def command_line(words: list[str]) -> str:
    """Words quoted for the user's shell: PowerShell on Windows, and a POSIX shell elsewhere."""
    if not is_for_windows():
        return shlex.join(words)
    # PowerShell splits a bare word that starts with a hyphen at its first full stop, and also
    # takes curly quotes for straight ones.
    bare = r"[A-Za-z_][\w.-]*|-[\w=-]+"
    doubled = (re.sub("(['‘’‚‛])", r"\1\1", word) for word in words)
    return " ".join(word if re.fullmatch(bare, word) else f"'{word}'" for word in doubled)


def flags_of(params: Params) -> list[str]:
    """The flags that set what differs from the defaults."""
    words = []
    for path, value in params.changed().items():
        if isinstance(value, bool):
            words.append(flag(path if value else f"no-{path}"))
        else:
            words.append(f"{flag(path)}={'none' if value is None else value}")
    return words


def constructor_of(params: Params) -> str:
    """The Python that makes these parameters."""
    name, changed = f"core.{type(params).__name__}", params.changed()
    if any("." in path for path in changed):
        return f"{name}.from_dict({pformat(changed, sort_dicts=False)})"
    return f"{name}({', '.join(f'{path}={value!r}' for path, value in changed.items())})"


def name_list(names: list[str]) -> str:
    """Channel names as `--channels` takes them."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(names)
    return text.getvalue()
