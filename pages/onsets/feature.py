"""What the feature hands to the app."""

from ...core.onsets.params import OnsetParams
from ...workspace.onsets.lanes import OnsetDrivers, OnsetMaps, OnsetScore, Unsearched
from ...workspace.onsets.tasks import DetectOnsets, TrackOnsets
from ..shell.feature import Feature, Page
from . import events, page

FEATURE = Feature(
    pages=[Page("onsets", "Onsets", page.layout)],
    callbacks=[page.callbacks, events.callbacks],
    tasks=[TrackOnsets, DetectOnsets],
    layers=[OnsetDrivers, OnsetMaps, OnsetScore, Unsearched],
    params=[OnsetParams],
)
