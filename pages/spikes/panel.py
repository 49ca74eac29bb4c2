"""The spikes of the whole recording: found by a run, then listed, shown and downloaded."""

from dataclasses import dataclass, replace

from dash import Input, Output, State, ctx, dcc, html, no_update

from ...components import layout as ui
from ...components.figures import Figure, blank, graph
from ...components.jobs import done_id, job, job_id
from ...components.layout import Node
from ...components.parameters import params_id
from ...components.recipe import recipe_button, recipe_id
from ...components.tables import grid
from ...core.errors import InputError
from ...core.scattering.params import ScatterParams
from ...core.spikes.params import DetectParams
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.recipes import Computation
from ...workspace.spikes.results import events_file, spikes_of, waveform
from ...workspace.spikes.tasks import DetectSpikes
from ..scattering.figures import spike_figure
from ..scattering.wiring import SETTLED, SIGNAL
from ..shell.callbacks import Callbacks
from ..shell.context import Context, rerun
from ..shell.signal import switched

#: The store with a `Shown` once the run that the controls ask for has finished.
SHOWN = "transients-shown"

_JOB, _LIST, _ASKED = "transients-spikes", "transients-list", "transients-asked"
_REVIEW = "transients-review"
#: Rows that the list holds, and runs of one recording that are kept.
_LISTED, _RUNS_KEPT = 5000, 8
_COLUMNS: list[dict[str, object]] = [
    {
        "field": "onset",
        "headerName": "Time (s)",
        "valueFormatter": {"function": "params.value.toFixed(2)"},
    },
    {"field": "channel", "headerName": "Channel"},
    {
        "field": "score",
        "headerName": "Score",
        "valueFormatter": {"function": "params.value.toFixed(2)"},
    },
]


callbacks = Callbacks()


@dataclass(frozen=True)
class Shown:
    """A finished run, and the score from which its candidates count as spikes."""

    run: str
    threshold: float


@dataclass(frozen=True)
class Row:
    """A spike in the list; `number` is its place among the run's events."""

    number: int
    onset: float
    channel: str
    score: float | None


def card(context: Context, patterns: Node) -> Node:
    """The lower card of the right column; `patterns` opens the foci and runs."""
    review = ui.link("Review", f"/review?rec={context.entry.id}", look="primary", id=_REVIEW)
    return ui.card(
        ui.bar(
            html.H2("Spikes", id="transients-count", role="status"), ui.spacer(), patterns, review
        ),
        job(_JOB),
        ui.button("Detect again", "transients-again"),
        grid(_LIST, _COLUMNS, suppressNoRowsOverlay=True),
        graph("transients-spike", height=132, displayModeBar=False),
        ui.bar(
            ui.button(
                "Events",
                "transients-tsv",
                look="icon-download",
                title="Download as BIDS events",
                disabled=True,
            ),
            ui.button(
                "JSON",
                "transients-json",
                look="icon-download",
                title="The description of the table's columns",
                disabled=True,
            ),
            recipe_button(_JOB),
        ),
        dcc.Store(id=SHOWN),
        dcc.Store(id=_ASKED),
        dcc.Download(id="transients-file"),
        grow=True,
        id="transients-spikes",
    )


@callbacks.server(
    Output(job_id(_JOB), "data"),
    Output(_ASKED, "data"),
    Output(recipe_id(_JOB), "data"),
    Input(params_id("detect"), "data"),
    Input(SETTLED, "data"),
    Input(SIGNAL, "value"),
    Input("transients-again", "n_clicks"),
    State(_ASKED, "data"),
    State(job_id(_JOB), "data"),
    State("selection", "data"),
)
def _detect(
    params: DetectParams,
    scattering: ScatterParams,
    switch: str,
    _: int | None,
    before: DetectSpikes | None,
    earlier: str | None,
    selection: Selection,
) -> tuple[object, object, Computation]:
    """Scores do not depend on the threshold, so every run is asked for with the default one."""
    signal = switched(selection, switch)
    if params.method == "paper":
        params = replace(params, paper=scattering)
    elif params.method == "lx":
        params = replace(params, lx=scattering)
    task = DetectSpikes(signal, replace(params, threshold=DetectParams().threshold))
    computation = Computation.of(params, signal)
    if task == before and ctx.triggered_id != "transients-again":
        return no_update, no_update, computation
    return rerun(earlier, task, keep=_RUNS_KEPT), task, computation


callbacks.client(
    """(done, wanted, params) =>
        done && done === wanted ? {run: done, threshold: params.threshold} : null""",
    Output(SHOWN, "data"),
    Input(done_id(_JOB), "data"),
    Input(job_id(_JOB), "data"),
    Input(params_id("detect"), "data"),
    prevent_initial_call=True,
)


callbacks.client(
    """(shown, href) => href.split("&")[0] +
        (shown ? `&kind=spike&run=${shown.run}&threshold=${shown.threshold}` : "")""",
    Output(_REVIEW, "href"),
    Input(SHOWN, "data"),
    State(_REVIEW, "href"),
)


@callbacks.server(
    Output(_LIST, "rowData"),
    Output("transients-count", "children"),
    Output("transients-tsv", "disabled"),
    Output("transients-json", "disabled"),
    Output("transients-coverage", "children"),
    Input(SHOWN, "data"),
)
def _list(shown: Shown | None) -> tuple[list[Row], str, bool, bool, str]:
    if not shown:
        return [], "Spikes", True, True, ""
    spikes = spikes_of(current(), shown.run, shown.threshold)
    best = sorted(sorted(spikes, key=lambda number: -(spikes[number].score or 0))[:_LISTED])
    rows = [Row(n, spikes[n].onset, spikes[n].channel, spikes[n].score) for n in best]
    count = f"{len(spikes):,} spike{'s' * (len(spikes) != 1)}"
    count += f", best {_LISTED:,} listed" * (len(spikes) > _LISTED)
    return rows, count, False, False, current().runs.of(DetectSpikes, shown.run).result.coverage


callbacks.client(
    "(rows) => { SpikeLens.transients.visit(rows?.[0]); }",
    Input(_LIST, "selectedRows"),
    prevent_initial_call=True,
)


@callbacks.server(
    Output("transients-spike", "figure"),
    Input(_LIST, "selectedRows"),
    Input("transients-count", "children"),
    State(SHOWN, "data"),
)
def _show_one(rows: list[Row] | None, _: str, shown: Shown | None) -> Figure:
    if not shown:
        return blank()
    if not spikes_of(current(), shown.run, shown.threshold):
        return blank("No spike reaches the threshold")
    if not rows:
        return blank("Choose a spike, or step with J and K")
    return spike_figure(**vars(waveform(current(), shown.run, shown.threshold, rows[0].number)))


@callbacks.server(
    Output("transients-file", "data"),
    Input("transients-tsv", "n_clicks"),
    Input("transients-json", "n_clicks"),
    State(SHOWN, "data"),
    prevent_initial_call=True,
)
def _download(_: int | None, __: int | None, shown: Shown | None) -> dict[str, str]:
    if not shown:
        raise InputError("The spikes are still being detected.")
    suffix = ".json" if ctx.triggered_id == "transients-json" else ".tsv"
    name, text = events_file(current(), shown.run, shown.threshold, suffix)
    return {"filename": name, "content": text}
