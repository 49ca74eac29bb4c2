"""The routes of the Report page."""

from dataclasses import dataclass, field

from ...core.errors import InputError
from ..engine.api import Routes, body
from ..engine.database import new_id
from ..engine.home import current
from ..review import log
from ..review.readers import reviewer_name
from . import drafts, versions
from .contents import Contents, open_contents
from .document import file_name, render
from .groups import REMARKS, Group
from .markup import elapsed, span
from .traces import Display

routes = Routes(__name__)

#: A list of examples offers this many findings, spread over the recording, and those chosen.
_MOST_OFFERED = 200


@dataclass(frozen=True)
class Asked:
    """Whose report, and how they display the EEG."""

    reviewer: str
    display: Display = field(default_factory=Display)


@dataclass(frozen=True)
class Offer:
    """A finding that can be an example."""

    id: int
    title: str
    chosen: bool


@dataclass(frozen=True)
class Examples:
    """One kind of finding. `automatic` names the example that stands while none is chosen."""

    title: str
    automatic: str
    offers: list[Offer]


@dataclass(frozen=True)
class State:
    """A report as it stands. `signed` is the version that it equals, if any; `findings` is the
    fingerprint to hand back when signing; `unplaced` are the seizures that have no side yet."""

    draft: drafts.Draft
    default_code: str
    omissions: list[str]
    unplaced: list[int]
    examples: list[Examples]
    versions: list[versions.Version]
    signed: int | None
    findings: str
    file_name: str
    document: str


@routes.post("/report/<recording>/state")
def _state(recording: str) -> State:
    workspace, asked = current(), body(Asked)
    contents = open_contents(workspace, recording, reviewer_name(asked.reviewer))
    signed = versions.signed_as_it_stands(workspace, contents)
    return State(
        contents.draft,
        drafts.study_code(recording, drafts.Draft()),
        contents.omissions,
        [
            f.id
            for f in contents.findings.accepted
            if f.kind == "seizure" and not (f.side or f.place)
        ],
        [_examples(group) for group in contents.groups],
        versions.versions(workspace, recording),
        signed.number if signed else None,
        contents.findings_fingerprint,
        file_name(contents, None),
        render(workspace, contents, asked.display),
    )


def _examples(group: Group) -> Examples:
    chosen = {finding.id for finding in group.chosen}
    step = -(-len(group.members) // _MOST_OFFERED)
    offers = []
    for number, finding in enumerate(group.members):
        if number % step == 0 or finding.id in chosen:
            event = finding.event
            about = span(event.duration) if group.lasts and event.duration else finding.place
            title = ", ".join(filter(None, [elapsed(event.onset, 1), about]))
            offers.append(Offer(finding.id, title, finding.id in chosen))
    automatic = "" if chosen or group.kind in REMARKS else elapsed(group.examples[0].event.onset, 1)
    return Examples(f"{group.title} ({len(group.members)})", automatic, offers)


@dataclass(frozen=True)
class Saving:
    """One edit of a reader's draft."""

    reviewer: str
    edit: drafts.Edit


@dataclass(frozen=True)
class Saved:
    """The text that stands, which is another tab's where the edit met a conflict."""

    text: str


@routes.post("/report/<recording>/draft")
def _save(recording: str) -> Saved:
    """Answers only once the text is on disk."""
    asked = body(Saving)
    return Saved(drafts.save(current(), recording, reviewer_name(asked.reviewer), asked.edit))


@dataclass(frozen=True)
class Choosing:
    """Make a finding an example, or stop it being one."""

    reviewer: str
    id: int
    chosen: bool


@routes.post("/report/<recording>/example")
def _choose(recording: str) -> None:
    asked = body(Choosing)
    before, after = (None, "yes") if asked.chosen else ("yes", None)
    change = log.Change(asked.id, "example", before, after)
    log.append(current(), recording, log.Step(new_id(), asked.reviewer, [change]))


@dataclass(frozen=True)
class Signing:
    """The draft and the fingerprint of the findings, as the signer saw them."""

    reviewer: str
    draft: drafts.Draft
    findings: str
    display: Display = field(default_factory=Display)


@dataclass(frozen=True)
class Signed:
    """The version's number."""

    number: int


@routes.post("/report/<recording>/sign")
def _sign(recording: str) -> Signed:
    workspace, asked = current(), body(Signing)
    contents = open_contents(workspace, recording, reviewer_name(asked.reviewer))
    _check_seen(contents, asked)
    return Signed(versions.sign(workspace, contents, asked.display))


def _check_seen(contents: Contents, asked: Signing) -> None:
    if (contents.draft, contents.findings_fingerprint) != (asked.draft, asked.findings):
        raise InputError(
            "The report has changed since it was shown here, perhaps in another tab. Nothing was "
            "signed. Read it again, then sign off."
        )


@dataclass(frozen=True)
class Document:
    """A signed report."""

    file_name: str
    document: str


@routes.get("/report/<recording>/versions/<int:number>")
def _version(recording: str, number: int) -> Document:
    return Document(*versions.signed_document(current(), recording, number))
