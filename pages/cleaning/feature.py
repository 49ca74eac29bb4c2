"""What cleaning hands to the app."""

from ...core.cleaning.params import CleanParams
from ...workspace.cleaning.layers import Flagged, FlaggedMap, Steps
from ...workspace.cleaning.signals import Rereferenced, Stage
from ...workspace.cleaning.tasks import Clean
from ..shell.feature import Feature, Page
from . import page, results, view

FEATURE = Feature(
    pages=[Page("clean", "Clean", page.layout)],
    callbacks=[page.callbacks, view.callbacks, results.callbacks],
    tasks=[Clean],
    signals=[Rereferenced, Stage],
    layers=[Steps, Flagged, FlaggedMap],
    params=[CleanParams],
)
