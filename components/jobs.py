"""The progress of a background run."""

from typing import Any

from dash import dcc, html

from .layout import Node, aria, button
from .polling import Poll


def job_id(name: str) -> dict[str, str]:
    """The store to write a run's id to."""
    return {"type": "job", "name": name}


def done_id(name: str) -> dict[str, str]:
    """The store that receives the run's id once it has succeeded."""
    return {"type": "job-done", "name": name}


def polled(name: Any) -> Poll:
    """The clock that follows the run. Its tick is disabled when the run ends, however it does."""
    return Poll("job", name)


def job(name: str, run: str | None = None, *, download: bool = False) -> Node:
    """Follow a run: a bar with Cancel while it lasts, its message if it fails, then nothing.

    An older result says so, and offers to run again. With `download`, the browser fetches what
    the task wrote to `Job.download`.
    """

    def part(kind: str) -> dict[str, str]:
        return {"type": f"job-{kind}", "name": name}

    return html.Div(
        [
            html.Span(id=part("text"), className="job-text", role="status"),
            html.Progress(id=part("bar"), max="1", **aria(label="Progress")),
            button("Cancel", part("cancel"), look="quiet job-cancel"),
            button("Run again", part("again"), look="quiet job-again"),
            dcc.Store(id=job_id(name), data=run),
            dcc.Store(id=done_id(name)),
            dcc.Store(id=part("download"), data=download),
            *polled(name).parts(),
        ],
        id=part("box"),
        className="job idle",
    )


def retried_job(name: str) -> Node:
    """A `job` that starts by itself. If it fails or is cancelled, the button "NAME-again" shows."""
    return html.Div([job(name), button("Try again", f"{name}-again")], className="retried-job")
