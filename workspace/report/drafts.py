"""What a reader has written so far. Each part is on disk before its saving is confirmed."""

import re
from dataclasses import dataclass, fields

from ...core.errors import InputError
from ..engine.database import now
from ..engine.home import Workspace
from ..review.readers import reader_id

#: Characters in one section: several printed pages.
MAX_TEXT = 20_000
#: A study code stands in a file's name and in a style sheet, so it holds nothing that either reads.
_CODE = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,23}")
#: Characters of a recording's random id that make its code.
_ID_IN_CODE = 8

#: The sections that the reader writes, in their order.
SECTIONS = {
    "history": "History",
    "technical": "Technical description",
    "background": "Background",
    "findings": "Findings",
    "impression": "Impression",
}
#: The parts that are "yes" or "".
SWITCHES = ("identifiers", "annotations", "no_comments")


@dataclass(frozen=True)
class Draft:
    """The `SECTIONS`, a study `code` of the reader's own, and the `SWITCHES`.

    `identifiers` lets out the recording's name and date, and `annotations` the text of the file's
    own marks. `no_comments` keeps back what the reader typed on single findings.
    """

    history: str = ""
    technical: str = ""
    background: str = ""
    findings: str = ""
    impression: str = ""
    code: str = ""
    identifiers: str = ""
    annotations: str = ""
    no_comments: str = ""


@dataclass(frozen=True)
class Edit:
    """Set a `part` to `text`, where the tab `writer` last saw `before`."""

    part: str
    text: str
    before: str
    writer: str


def study_code(recording: str, draft: Draft) -> str:
    """The reader's code for a study, or one that says nothing about the patient."""
    return draft.code or f"SL-{recording[:_ID_IN_CODE].upper()}"


def open_draft(workspace: Workspace, recording: str, reviewer: str) -> Draft:
    """A reader's draft; empty if they have written nothing."""
    with workspace.database.connect() as db:
        rows = db.execute(
            "SELECT part, text FROM report_drafts d JOIN review_readers r ON r.id = d.reader"
            " WHERE r.recording = ? AND r.name = ?",
            (recording, reviewer),
        )
        return Draft(**{row["part"]: row["text"] for row in rows})


def save(workspace: Workspace, recording: str, reviewer: str, edit: Edit) -> str:
    """Store an edit, and return the text that stands.

    An edit that would replace what another tab wrote, unseen, is not stored. One that is sent twice
    is harmless.
    """
    workspace.require_writable()
    workspace.recordings.get(recording)
    _check(edit)
    with workspace.database.connect() as db:
        db.execute("BEGIN IMMEDIATE")
        key = reader_id(db, recording, reviewer), edit.part
        query = "SELECT text, writer FROM report_drafts WHERE reader = ? AND part = ?"
        stored = db.execute(query, key).fetchone()
        if stored and stored["writer"] != edit.writer and stored["text"] != edit.before:
            return str(stored["text"])
        db.execute(
            "INSERT OR REPLACE INTO report_drafts VALUES (?, ?, ?, ?, ?)",
            (*key, edit.text, edit.writer, now()),
        )
    return edit.text


def _check(edit: Edit) -> None:
    if edit.part not in [field.name for field in fields(Draft)]:
        raise InputError(f"A report has no part called {edit.part!r}.")
    if edit.part in SWITCHES and edit.text not in ("", "yes"):
        raise InputError(f'{edit.part} must be "yes" or empty, not {edit.text!r}.')
    if edit.part == "code" and edit.text and not _CODE.fullmatch(edit.text):
        raise InputError(
            "A study code has up to 24 letters, digits, dots, hyphens and underscores, and begins "
            f"with a letter or digit; {edit.text[:40]!r} does not fit."
        )
    if len(edit.text) > MAX_TEXT:
        raise InputError(
            f"A section holds at most {MAX_TEXT:,} characters, and this has {len(edit.text):,}."
        )
