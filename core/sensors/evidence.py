"""What the signal says a channel is: a heartbeat, a marker, an open input or a flat line."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..events import is_bad_mark
from ..recording import Recording
from .channels import INTRACRANIAL_TYPES, MEG_TYPES, Channel
from .excerpts import Levels, levels, spread_over
from .heartbeat import BAND, Floats, heartbeats
from .labels import OFF_IMPLANT, SPARE, STRAY, UNNAMED, identify
from .lead_in import NOISE, SILENT
from .markers import filtered_steps, holds_levels
from .runs import stem_of
from .spans import without

Flags = NDArray[np.bool_]
#: What a signal is, or "" for EEG, and the reason to give.
Finding = tuple[str, str]

_EXCERPTS, _SECONDS, _SHORTEST_SECONDS = 6, 5.0, 1.0
#: Hz: faster recordings are averaged down to about the first; slower than the second show no QRS.
_RATE, _LOWEST_RATE = 200, 90
#: Beside its neighbours' size, a shorted input is below the first share; or below the second, if
#: it is white and no larger than an amplifier's noise.
_FLAT, _FAINT = 0.03, 0.2
#: An open input's hum is this many times its other signal, and this many times the others' hum.
_HUM_OVER_SIGNAL, _HUM_OVER_OTHERS = 2.5, 5.0
#: Hum this many times the others' signal leaves no EEG to bring back.
_OVERWHELMING = 50.0
#: An electrode is within this factor of the others' size, and correlates this much with one.
_LIKE_SIZE, _LIKE_CORRELATION = 3.0, 0.3
#: This many inputs under one name are a bank, which is EEG only if this share of it is like EEG.
_BANK, _OF_BANK = 4, 0.8
#: Channels that a warning names before it counts the rest.
_MOST_NAMED = 6

_HEART, _MARKER, _OPEN, _FLAT_LINE = "heartbeat", "marker", "open", "flat"
_SAYS = {
    _MARKER: "Its signal steps between fixed levels, as a marker's does",
    _OPEN: "Its signal is mains hum, as from an open input",
    _FLAT_LINE: "Its signal is flat",
}


def examine(recording: Recording) -> Recording:
    """The recording with each channel decided, and a warning for each doubtful guess.

    It reads half a minute, in excerpts from all over. One that was examined is returned as it is.
    """
    channels = recording.channels
    if not all(channel.is_read for channel in channels):
        channels = identify(channels)
    elif recording.examined:
        return recording
    channels = _weigh(replace(recording, channels=channels))
    warnings = tuple(dict.fromkeys([*recording.warnings, *doubts(channels)]))
    return replace(recording, channels=channels, warnings=warnings, examined=True)


def doubts(channels: Sequence[Channel]) -> list[str]:
    """One sentence for each kind of doubtful guess."""
    alike = defaultdict(list)
    for channel in channels:
        if channel.doubtful:
            verdict = "bad" if channel.bad else channel.type.upper()
            alike[verdict, channel.reason].append(channel.name)
    sentences = []
    for (verdict, reason), names in alike.items():
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        sentences.append(
            f"Taken as {verdict}: {', '.join(names[:_MOST_NAMED])}{more}. {reason}. "
            "If that is wrong, correct the channel table."
        )
    return sentences


def _weigh(recording: Recording) -> tuple[Channel, ...]:
    channels = list(recording.channels)
    picks = recording.brain_picks()
    picks += [row for row, c in enumerate(channels) if c.reason == OFF_IMPLANT and c.unit == "V"]
    sample = _sample(recording, picks) if len(picks) > 1 else None
    if sample is None:
        return recording.channels
    data, sfreq, stepped, constant = sample
    measured = Levels(*np.median(levels(data, sfreq), axis=2))
    by_unit = defaultdict(list)
    for row, pick in enumerate(picks):
        by_unit[channels[pick].type in MEG_TYPES, channels[pick].unit].append(row)
    for (magnetic, _), rows in by_unit.items():
        peers = [channels[picks[row]] for row in rows]
        own = Levels(*(measure[rows] for measure in measured))
        dead = _dead(peers, own, stepped[rows], constant[rows])
        found = [(finding, _SAYS.get(finding, "")) for finding in dead]
        if not magnetic and sfreq >= _LOWEST_RATE:
            qrs = _band(data[rows], sfreq)
            found = _with_hearts(peers, found, data[rows], qrs, sfreq)
            live = [row for row, (finding, _) in enumerate(found) if not finding]
            peers = _with_strays_settled(peers, live, qrs, own)
        for row, peer, (finding, reason) in zip(rows, peers, found, strict=True):
            channels[picks[row]] = _judged(peer, finding, reason) if finding else peer
    return tuple(_without_dead_runs(channels))


def _sample(
    recording: Recording, picks: Sequence[int]
) -> tuple[Floats, float, Flags, Flags] | None:
    """(n_picks, n_excerpts, n_times) and its rate; and the rows that step, and that never move."""
    sfreq = recording.sfreq
    marks = [e for e in recording.annotations if is_bad_mark(e) and not e.channels]
    holes = [(round(e.onset * sfreq), round((e.onset + e.duration) * sfreq)) for e in marks]
    segments = without(recording.segments, holes) or recording.segments
    factor = max(int(sfreq // _RATE), 1)
    parts, stepped, constant = [], [], []
    for start, stop in spread_over(segments, max(round(_SECONDS * sfreq), 1), _EXCERPTS):
        if stop - start < max(_SHORTEST_SECONDS * sfreq, _LOWEST_RATE):
            return None
        data = recording.read(start, start + (stop - start) // factor * factor, picks)
        data = np.nan_to_num(data, copy=False, posinf=0, neginf=0)
        still = np.ptp(data, axis=1) == 0
        if not still.all():
            parts.append(data.reshape(len(data), -1, factor).mean(axis=2, dtype=np.float64))
            stepped.append(holds_levels(data[:, ::factor]))
            constant.append(still)
    if not parts:
        return None
    return np.stack(parts, 1), sfreq / factor, np.all(stepped, axis=0), np.all(constant, axis=0)


def _dead(peers: Sequence[Channel], own: Levels, stepped: Flags, constant: Flags) -> list[str]:
    """For each: flat, marker, open or "". Each is judged beside peers that are none of these."""
    humming = own.hum > _HUM_OVER_SIGNAL * own.size
    live, spare = ~(stepped | humming), np.array([peer.reason in SPARE for peer in peers])
    if not live.any():
        return [_FLAT_LINE if still and not constant.all() else "" for still in constant]
    live = live & ~spare if (live & ~spare).any() else live
    size, hum = np.median(own.size[live]), np.median(own.hum[live])
    # An electrode with a poor contact hums too, but a notch filter brings its EEG back.
    empty = own.white | (own.size < size / _LIKE_SIZE) | spare
    empty |= own.hum > _OVERWHELMING * size
    in_volts = peers[0].unit == "V"
    flat = (own.size < _FLAT * size) & (own.white | (in_volts & (own.size < SILENT)))
    flat |= in_volts & own.white & (own.size < min(_FAINT * size, NOISE))
    found = np.select(
        [
            constant | (flat & ~humming),
            stepped,
            humming & empty & (own.hum > _HUM_OVER_OTHERS * max(hum, size / _LIKE_SIZE)),
            flat,
        ],
        [_FLAT_LINE, _MARKER, _OPEN, _FLAT_LINE],
        "",
    )
    return list(found.tolist())


def _with_hearts(
    peers: Sequence[Channel], dead: Sequence[Finding], data: Floats, qrs: Floats, sfreq: float
) -> list[Finding]:
    """Each row's finding and its reason, once heartbeats and filtered markers are among them."""
    found, findings = list(dead), [finding for finding, _ in dead]
    if live := [row for row, finding in enumerate(findings) if not finding]:
        for row in np.array(live)[filtered_steps(data[live], sfreq)]:
            found[row] = _MARKER, _SAYS[_MARKER]
    # A QRS complex is as abrupt as a step, and on a spare input may lie under hum.
    humming = [row for row, finding in enumerate(findings) if finding == _OPEN]
    if rows := live + [row for row in humming if peers[row].reason in SPARE]:
        named = [peers[row].reason not in SPARE for row in rows]
        implanted = [peers[row].type != "eeg" for row in rows]
        numbered = all(peers[row].reason == UNNAMED for row in rows)
        hearts = heartbeats(data[rows], qrs[rows], sfreq, named, implanted, paired=numbered)
        for place, rate in hearts.items():
            found[rows[place]] = _HEART, f"Its signal is a heartbeat, {rate:.0f} a minute"
    return found


def _with_strays_settled(
    peers: Sequence[Channel], live: Sequence[int], qrs: Floats, own: Levels
) -> list[Channel]:
    """Among the `live` rows, a label that names no electrode is EEG if its signal is like it."""
    channels = list(peers)
    strays = [row for row in live if peers[row].reason == STRAY]
    scalp = [row for row in live if peers[row].type == "eeg" and row not in strays]
    if scalp and strays:
        like = _like_scalp(qrs, own, scalp)
        stems = np.array([stem_of(peer.site) for peer in peers])
        for row in strays:
            bank = like[strays][stems[strays] == stems[row]]
            kept = bool(like[row] and (len(bank) < _BANK or bank.mean() >= _OF_BANK))
            reason = (
                f"{STRAY}, {'but its signal is' if kept else 'and its signal is not'} like the EEG"
            )
            channels[row] = replace(peers[row], type="eeg" if kept else "misc", reason=reason)
    return channels


def _band(data: Floats, sfreq: float) -> Floats:
    n_times = data.shape[-1]
    level = data - data[..., :1] - (data[..., -1:] - data[..., :1]) * np.linspace(0, 1, n_times)
    low, high = BAND
    gain = np.interp(np.fft.rfftfreq(n_times, 1 / sfreq), [1, low + 2, high - 5, 45], [0, 1, 1, 0])
    return np.fft.irfft(np.fft.rfft(level) * gain, n_times)


def _like_scalp(qrs: Floats, own: Levels, scalp: Sequence[int]) -> Flags:
    """Which rows have the size and spectrum of the scalp's electrodes, and share their waves."""
    ratio = own.size / np.median(own.size[scalp])
    like = (ratio < _LIKE_SIZE) & (ratio > 1 / _LIKE_SIZE) & (own.hum < _HUM_OVER_SIGNAL * own.size)
    if own.white[scalp].mean() < 0.5:
        like &= ~own.white
    unit = qrs / np.maximum(np.linalg.norm(qrs, axis=2, keepdims=True), np.finfo(float).tiny)
    flat = unit.reshape(len(unit), -1)
    correlations = np.abs(flat @ flat[scalp].T) / qrs.shape[1]
    correlations[scalp, range(len(scalp))] = 0
    best = correlations.max(axis=1)
    return np.asarray(like & (best >= min(_LIKE_CORRELATION, np.median(best[scalp]) / 2)))


def _judged(channel: Channel, finding: str, reason: str) -> Channel:
    """An electrode that carries no signal is bad; an input that names none is of another type.

    What a side file states stands, and the doubt is said.
    """
    if finding == _HEART or (channel.reason in SPARE and not channel.stated):
        kept = channel.stated
        changed = replace(channel, type={_HEART: "ecg", _MARKER: "stim"}.get(finding, "misc"))
    else:
        kept, changed = channel.vouched, replace(channel, bad=True)
    if kept:
        return replace(channel, reason=f"{channel.reason}, but i{reason[1:]}", doubtful=True)
    return replace(changed, reason=reason, doubtful=True)


def _without_dead_runs(channels: list[Channel]) -> list[Channel]:
    """A numbered run without any signal is a bank of unused inputs, not an implant."""
    runs = defaultdict(list)
    for row, channel in enumerate(channels):
        if channel.type in INTRACRANIAL_TYPES and not channel.stated:
            runs[stem_of(channel.site)].append(row)
    for rows in runs.values():
        if all(channels[row].reason in _SAYS.values() for row in rows):
            for row in rows:
                channels[row] = replace(channels[row], type="misc", bad=False)
    return channels
