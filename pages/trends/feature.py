"""What the feature hands to the app."""

from ...workspace.trends import lanes
from ...workspace.trends.tasks import ComputeTrends
from ..shell.feature import Feature

FEATURE = Feature(
    tasks=[ComputeTrends],
    layers=[
        lanes.Spectrograms,
        lanes.AmplitudeEEG,
        lanes.Asymmetry,
        lanes.Suppression,
        lanes.SpikeRate,
    ],
)
