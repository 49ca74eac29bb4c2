"""The user's word on what a channel is, which stands above every guess."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..errors import InputError
from ..recording import Recording
from .channels import BRAIN_TYPES, TYPES, Channel, electrode, si_unit
from .evidence import doubts
from .layouts import Position, standard_positions
from .sites import read_sites
from .spelling import is_electrode

#: Characters in the name of a group or a site.
LONGEST_NAME = 40


@dataclass(frozen=True)
class Correction:
    """What to change about the channel `name`; None leaves that as it is.

    `site` is the electrode or contact that it was recorded from: `T3`, `LH2`, or a pair `Fp1-F7`.
    """

    name: str
    type: str | None = None
    group: str | None = None
    site: str | None = None
    bad: bool | None = None

    def after(self, earlier: "Correction") -> "Correction":
        """Both in one; this one wins."""
        return replace(earlier, **{k: v for k, v in vars(self).items() if v is not None})


def corrected(recording: Recording, corrections: Iterable[Correction], by: str) -> Recording:
    """An examined recording with its channels corrected. `by` says who did, for the reasons.

    Corrections of channels that it lacks are passed over. Doubts that they settle leave its
    warnings.
    """
    wanted = {correction.name: correction for correction in corrections}
    before = recording.channels
    after = tuple(_apply(wanted[c.name], c, before, by) if c.name in wanted else c for c in before)
    settled = set(doubts(before))
    warnings = [warning for warning in recording.warnings if warning not in settled]
    return replace(recording, channels=after, warnings=(*warnings, *doubts(after)))


def _apply(correction: Correction, channel: Channel, others: Sequence[Channel], by: str) -> Channel:
    new = channel
    if correction.type is not None:
        new = replace(_retyped(new, correction.type, others), stated=True)
    if correction.group is not None:
        group = _checked(correction.group, "group")
        new = replace(new, group="" if group == replace(new, group="").group_name else group)
    if correction.site is not None and correction.site != site_of(new):
        new = _moved(new, _checked(correction.site, "position"), others)
    if correction.bad is not None:
        new = replace(new, bad=correction.bad)
    if correction == Correction(channel.name, bad=correction.bad):
        if new.bad == channel.bad:
            return new
        return replace(new, doubtful=False, reason=f"Marked {'bad' if new.bad else 'good'} by {by}")
    return replace(new, doubtful=False, reason=f"Set by {by}")


def site_of(channel: Channel) -> str:
    """The electrode, contact or pair that a brain channel is known to lie at; else ""."""
    on_scalp = channel.type == "eeg" and all(map(is_electrode, channel.ends))
    known = on_scalp or channel.contact or (channel.pair and channel.type in BRAIN_TYPES)
    return "-".join(channel.ends) if known else ""


def _retyped(channel: Channel, ch_type: str, others: Sequence[Channel]) -> Channel:
    if ch_type == channel.type:
        return channel
    if ch_type not in TYPES:
        raise InputError(f"The type of {channel.name} must be one of {', '.join(TYPES)}.")
    scaled = any(other.unit for other in others if other.type in BRAIN_TYPES)
    if ch_type in BRAIN_TYPES and channel.unit != si_unit(ch_type) and (channel.unit or scaled):
        has = f"is in {channel.unit}" if channel.unit else "has no known unit"
        raise InputError(
            f"{channel.name} cannot be {ch_type.upper()}, which is in {si_unit(ch_type)}: it "
            f"{has}. Give its type and unit in a channels.tsv beside the file, and open it again."
        )
    return replace(channel, type=ch_type, group="")


def _moved(channel: Channel, text: str, others: Sequence[Channel]) -> Channel:
    (site,) = read_sites([text])
    ends = [electrode(end) or end.upper() for end in (site.name, site.partner) if end]
    on_scalp = channel.type == "eeg"
    if text and not (site.placed and (not on_scalp or set(ends) <= set(standard_positions()))):
        example = "a 10-5 electrode, such as T3" if on_scalp else "a contact, such as LH2"
        raise InputError(f"The position of {channel.name} must be {example}, not {text!r}.")
    position: Position | None = None if on_scalp else channel.position
    if on_scalp and text and any(other.position for other in others if other.type == "eeg"):
        x, y, z = (sum(standard_positions()[end][axis] for end in ends) for axis in range(3))
        position = (x / len(ends), y / len(ends), z / len(ends))
    return replace(channel, site=site.name, partner=site.partner, position=position)


def _checked(text: str, what: str) -> str:
    text = " ".join(text.split())
    if len(text) > LONGEST_NAME or not text.isprintable():
        raise InputError(f"A {what} needs at most {LONGEST_NAME} printable characters.")
    return text
