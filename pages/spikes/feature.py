"""What spike detection hands to the app. Its panel stands on the Transients page."""

from ...core.spikes.params import DetectParams
from ...workspace.spikes.layers import Runs, Spikes
from ...workspace.spikes.tasks import DetectSpikes
from ..shell.feature import Feature
from . import panel, patterns

FEATURE = Feature(
    callbacks=[panel.callbacks, patterns.callbacks],
    tasks=[DetectSpikes],
    layers=[Spikes, Runs],
    params=[DetectParams],
)
