"""What cleaning hands to the app."""

from ...core.cleaning.params import CleanParams
from ...workspace.cleaning.layers import Flagged, FlaggedMap, Steps
from ...workspace.cleaning.tasks import Clean
from ..shell.feature import Feature, Page
from . import page, results

FEATURE = Feature(
    pages=[Page("clean", "Clean", page.layout)],
    callbacks=[page.callbacks, results.callbacks],
    tasks=[Clean],
    layers=[Steps, Flagged, FlaggedMap],
    params=[CleanParams],
)
