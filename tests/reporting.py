"""Verdicts by time, for the report's tests."""

import uuid

from spikelens.workspace.review import log
from spikelens.workspace.review.findings import open_findings


def judge(workspace, recording, times, value="accepted", field="verdict", reviewer="Ada"):
    """Set a field of the findings that begin at these times."""
    findings = open_findings(workspace, recording, reviewer).all
    chosen = [finding for finding in findings if finding.event.onset in times]
    assert len(chosen) == len(times)
    changes = [log.Change(f.id, field, f.item.note(field), value) for f in chosen]
    assert log.append(workspace, recording, log.Step(uuid.uuid4().hex, reviewer, changes)) == []
