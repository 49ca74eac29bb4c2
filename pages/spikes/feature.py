"""What spike detection hands to the app. Its panel stands on the Transients page."""

from ...core.spikes.params import DetectParams
from ...workspace.spikes.layers import Spikes
from ...workspace.spikes.tasks import DetectSpikes
from ..shell.feature import Feature
from . import panel

FEATURE = Feature(
    callbacks=[panel.callbacks], tasks=[DetectSpikes], layers=[Spikes], params=[DetectParams]
)
