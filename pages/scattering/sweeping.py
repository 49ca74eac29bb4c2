"""The dialog that sweeps p, J and Q, draws F1 as a map, and takes a setting from it."""

from dash import Input, Output, State, dcc, html, no_update, set_props
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.figures import Figure, blank, graph
from ...components.jobs import done_id, job, job_id
from ...components.layout import Node
from ...components.parameters import control_id, params_id, to_control
from ...core.errors import InputError
from ...core.params import specs
from ...core.scattering.grid import EXPONENTS, PER_OCTAVE, Trial, values_in
from ...core.scattering.params import ScatterParams
from ...core.spikes.params import DetectParams
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.scattering.judging import revision, sources
from ...workspace.scattering.tasks import SweepSettings
from ..shell.callbacks import Callbacks
from ..shell.context import Context, toast
from ..shell.signal import switched
from .comparing import MARKS
from .figures import sweep_cells, sweep_figure
from .wiring import SIGNAL, Change, Clicked, setter

callbacks = Callbacks()

_DIALOG, _JOB = "transients-sweep-dialog", "transients-sweep"

#: Sweeps of one recording that are kept.
_KEPT = 5

_NO_MARKS = (
    "A sweep needs marked spikes: annotations that say spike, a table imported on the Review "
    "page, or verdicts given there. Choose them under Compare."
)


def controls(context: Context) -> list[Node]:
    """The button for the bar above the viewer, and its dialog with the recording's last sweep."""
    lists = {"p": EXPONENTS, "J": (), "Q": PER_OCTAVE}
    boxes = [
        ui.field(
            f"Values of {name}",
            dcc.Input(
                ", ".join(f"{value:g}" for value in values),
                id=f"transients-sweep-{name.lower()}",
                placeholder="auto and 3 below" if name == "J" else "",
                autoComplete="off",
            ),
        )
        for name, values in lists.items()
    ]
    runs = context.workspace.runs.all(SweepSettings, context.entry.id)
    last = next((run.id for run in runs if run.done or run.active), None)
    return [
        ui.opener("Sweep…", _DIALOG, title="Search p, J and Q for the best match with the marks"),
        ui.dialog(
            _DIALOG,
            "Sweep p, J and Q",
            ui.hint(
                "The Lx detector is run at every setting, with J and Q alike in both layers. Each "
                "setting chooses its threshold on the first half of the marks; only the figures "
                "of the rest are a fair test."
            ),
            ui.bar(*boxes, ui.button("Run the sweep", "transients-sweep-run", look="primary")),
            job(_JOB, last),
            graph("transients-sweep-map", height=330, displayModeBar=False),
            html.Div(id="transients-sweep-summary", role="status"),
            wide=True,
        ),
    ]


@callbacks.server(
    Output(job_id(_JOB), "data"),
    Output("transients-sweep-summary", "children", allow_duplicate=True),
    Input("transients-sweep-run", "n_clicks"),
    *(State(f"transients-sweep-{name}", "value") for name in "pjq"),
    State(MARKS, "value"),
    State(params_id("scatter"), "data"),
    State(params_id("detect"), "data"),
    State(SIGNAL, "value"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _start(
    _: int,
    p: str | None,
    j: str | None,
    q: str | None,
    marks: str,
    params: ScatterParams,
    detection: DetectParams,
    signal: str,
    selection: Selection,
) -> tuple[object, Node]:
    try:
        if not marks:
            raise InputError(_NO_MARKS)
        task = SweepSettings(
            switched(selection, signal),
            marks,
            revision(current(), selection.recording),
            params,
            detection.threshold if detection.method == "lx" else DetectParams().threshold,
            detection.kind,
            values_in(p or "", "p", float),
            values_in(j or "", "J", int),
            values_in(q or "", "Q", int),
        )
    except InputError as error:
        return no_update, ui.notice(str(error), "bad")
    return current().runs.start(task, keep=_KEPT).id, no_update


@callbacks.server(
    Output("transients-sweep-map", "figure"),
    Output("transients-sweep-summary", "children"),
    Input(done_id(_JOB), "data"),
    Input(job_id(_JOB), "data"),
)
def _show(done: str | None, wanted: str | None) -> tuple[Figure, Node]:
    if not done or done != wanted:
        return blank("" if wanted else "Run the sweep to map F1"), None
    run = current().runs.of(SweepSettings, done)
    sweep, signal = run.result, run.task.signal
    marks = sources(current(), signal.recording).get(run.task.marks, "marks that are gone")
    made = f"On the {'cleaned' if signal.cleaned else 'raw'} signal, judged by {marks}."
    if run.task.revision != revision(current(), signal.recording):
        made += " Marks or verdicts may have changed since."
    return sweep_figure(sweep), [
        *map(html.P, sweep.summary()),
        ui.bar(
            setter("Take the chosen setting", _changes(sweep.best), look="primary"),
            ui.hint(f"It has the red frame; a click takes any other. {made}"),
        ),
    ]


@callbacks.server(
    Output("transients-sweep-map", "clickData"),
    Input("transients-sweep-map", "clickData"),
    State(done_id(_JOB), "data"),
    prevent_initial_call=True,
)
def _take(click: Clicked | None, done: str) -> None:
    """The click is forgotten afterwards, so that one cell can be taken twice."""
    if not click:
        raise PreventUpdate
    point, sweep = click.points[0], current().runs.of(SweepSettings, done).result
    trial = sweep_cells(sweep)[int(point.y)][int(point.x)]
    for id, value in _changes(trial):
        set_props(id, {"value": value})
    toast(f"Took {trial}.")


callbacks.client(
    f"() => {{ document.getElementById('{_DIALOG}').close(); }}",
    Input("transients-sweep-map", "clickData"),
    prevent_initial_call=True,
)


def _changes(trial: Trial) -> list[Change]:
    """The controls that repeat a trial."""
    known, values = specs(ScatterParams), trial.params
    return [
        *(
            (control_id("scatter", name), to_control(known[name], getattr(values, name)))
            for name in values.names_up_to("states")
        ),
        (control_id("detect", "method"), "lx"),
        (control_id("detect", "threshold"), trial.threshold),
    ]
