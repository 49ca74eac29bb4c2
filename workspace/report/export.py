"""The report as one of the review's downloads."""

from dataclasses import replace

from ..engine.home import Workspace
from ..review.exports import Choices
from .contents import open_contents
from .document import file_name, render
from .traces import Display


def draft_report(workspace: Workspace, recording: str, choices: Choices) -> tuple[str, str]:
    """The name, without an ending, and the HTML of a reader's draft under an export's choices."""
    contents = open_contents(
        workspace, recording, choices.reviewer, choices.runs, choices.thresholds
    )
    draft = replace(
        contents.draft,
        identifiers="yes" * choices.identifiers,
        annotations="yes" * choices.annotations,
        no_comments="yes" * (not choices.comments),
    )
    contents = replace(contents, draft=draft)
    return file_name(contents, None), render(workspace, contents, Display(choices.montage))
