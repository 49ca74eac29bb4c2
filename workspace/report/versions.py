"""Signed reports. Each is kept as it was; a later change is a new version."""

from dataclasses import dataclass

from ...core.errors import InputError
from ..engine.database import now
from ..engine.home import Workspace
from ..review.readers import reader_id
from .contents import Contents
from .document import Signature, file_name, render
from .traces import Display


@dataclass(frozen=True)
class Version:
    """A row of `report_versions`, without its document. `reader` is the signer's present name."""

    number: int
    signer: str
    reader: str
    time: str
    fingerprint: str
    file_name: str


def versions(workspace: Workspace, recording: str) -> list[Version]:
    """A recording's signed reports, the latest first. It is one small query."""
    with workspace.database.connect() as db:
        rows = db.execute(
            "SELECT number, signer, name, time, fingerprint, file_name FROM report_versions v"
            " JOIN review_readers r ON r.id = v.reader WHERE v.recording = ? ORDER BY number DESC",
            (recording,),
        )
        return [Version(*row) for row in rows]


def signed_as_it_stands(workspace: Workspace, contents: Contents) -> Version | None:
    """The reader's latest version, if nothing has changed since."""
    own = (
        v for v in versions(workspace, contents.entry.id) if v.reader == contents.findings.reviewer
    )
    latest = next(own, None)
    return latest if latest and latest.fingerprint == contents.fingerprint else None


def sign(workspace: Workspace, contents: Contents, display: Display) -> int:
    """Keep a report as it stands, and return its number. Signing it twice makes one version."""
    workspace.require_writable()
    if not contents.draft.impression.strip():
        raise InputError("Write the impression before signing off. The software never writes it.")
    recording, reviewer = contents.entry.id, contents.findings.reviewer
    while not (same := signed_as_it_stands(workspace, contents)):
        # The document is drawn outside the transaction, so that no verdict waits for it. If another
        # tab takes the number meanwhile, it is drawn again.
        signature = Signature(len(versions(workspace, recording)) + 1, now())
        document = render(workspace, contents, display, signature)
        with workspace.database.connect() as db:
            db.execute("BEGIN IMMEDIATE")
            signed = reader_id(db, recording, reviewer), reviewer, signature.time
            kept = contents.fingerprint, file_name(contents, signature), document
            db.execute(
                "INSERT INTO report_versions VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
                " ON CONFLICT (recording, number) DO NOTHING",
                (recording, signature.number, *signed, *kept),
            )
    return same.number


def signed_document(workspace: Workspace, recording: str, number: int) -> tuple[str, str]:
    """A version's file name and HTML."""
    with workspace.database.connect() as db:
        query = "SELECT file_name, document FROM report_versions WHERE recording = ? AND number = ?"
        row = db.execute(query, (recording, number)).fetchone()
    if row is None:
        raise InputError(f"This recording has no signed report number {number}.")
    return row["file_name"], row["document"]
