"""The callbacks of `components.jobs` and `components.polling`."""

from typing import Any
from urllib.parse import quote

from dash import (
    MATCH,
    Input,
    Output,
    State,
    ctx,
    get_relative_path,
    no_update,
    set_props,
)

from ...components.jobs import polled
from ...components.polling import Poll
from ...core.errors import InputError
from ...workspace.engine.home import current
from ...workspace.engine.job import Task
from ...workspace.engine.run import Run, TaskRun
from .callbacks import Callbacks
from .context import toast
from .feature import installed

callbacks = Callbacks()

_JOB, _ANY = polled(MATCH), Poll(MATCH, MATCH)

# After 60 ticks an unanswered question is taken for lost, and repeated.
callbacks.client(
    """(tick, asked, answered) =>
        asked === answered || tick - asked > 60 ? tick : dash_clientside.no_update""",
    Output(_ANY.id("question"), "data"),
    Input(_ANY.id("tick"), "n_intervals"),
    State(_ANY.id("question"), "data"),
    State(_ANY.id("answered"), "data"),
    prevent_initial_call=True,
)


def _part(kind: str) -> dict[str, object]:
    return {"type": f"job{kind}", "name": MATCH}


@callbacks.server(
    _JOB.answered,
    Output(_part("-box"), "className"),
    Output(_part("-text"), "children"),
    Output(_part("-bar"), "value"),
    _JOB.stopped,
    Output(_part("-done"), "data"),
    Input(_part(""), "data"),
    _JOB.question,
    Input(_part("-cancel"), "n_clicks"),
    State(_part("-done"), "data"),
    State(_part("-download"), "data"),
)
def _follow(
    run_id: str | None, question: int, _: Any, done: str | None, download: bool
) -> tuple[Any, ...]:
    return question, *_state(run_id, done, download)


def _state(run_id: str | None, done: str | None, download: bool) -> tuple[Any, ...]:
    if not run_id:
        return "job idle", "", None, True, no_update
    runs = current().runs
    triggers = {id["type"] for id in ctx.triggered_prop_ids.values()}
    if "job-cancel" in triggers:
        runs.cancel(run_id)
    try:
        run = runs.get(run_id)
    except InputError as error:
        return "job failed", str(error), None, True, no_update
    if run.active:
        share = f"{run.progress:.3f}" if run.progress else None
        return "job", run.message or "Waiting for a free worker", share, False, no_update
    if run.state != "done":
        return f"job {run.state}", run.message, None, True, no_update
    if download and (run.id != done or "job" in triggers):
        paths = [f"/api/runs/{run.id}/downloads/{quote(name)}" for name in run.downloads]
        set_props("download", {"data": [get_relative_path(path) for path in paths]})
        if run.warnings:  # what the format could not hold
            toast(" ".join(run.warnings), "warn")
    older = "" if download else runs.why_older(_with_task(run))
    look = "job older" if older else "job idle"
    return look, older, None, True, no_update if run.id == done else run.id


def _with_task(run: Run) -> TaskRun[Task[Any]]:
    for kind in installed().tasks:
        if kind.name == run.name:
            return current().runs.of(kind, run.id)
    raise InputError(f"This SpikeLens has no task called {run.name!r}.")


@callbacks.server(
    Input(_part("-again"), "n_clicks"), State(_part(""), "data"), prevent_initial_call=True
)
def _run_again(_: int, run_id: str) -> None:
    runs = current().runs
    fresh = runs.start(_with_task(runs.get(run_id)).task)
    set_props({**ctx.triggered_id, "type": "job"}, {"data": fresh.id})


callbacks.client(
    """(paths) => {
        if (!paths) return;
        paths.forEach((href, n) =>
            setTimeout(() => SpikeLens.el("a", {href, download: ""}).click(), 300 * n));
        SpikeLens.setProps("download", {data: null});
    }""",
    Input("download", "data"),
)
