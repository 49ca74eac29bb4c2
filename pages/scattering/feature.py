"""What the feature hands to the app."""

from ...core.scattering.params import ScatterParams
from ...workspace.scattering.judging import JudgedSpikes
from ...workspace.scattering.lanes import ScatteringLanes
from ...workspace.scattering.tasks import ExportFeatures, MapTransients, SweepSettings
from ..shell.feature import Feature, Page
from . import comparing, details, page, sweeping

FEATURE = Feature(
    pages=[Page("transients", "Transients", page.layout)],
    callbacks=[module.callbacks for module in (page, details, comparing, sweeping)],
    tasks=[ExportFeatures, MapTransients, SweepSettings],
    layers=[ScatteringLanes, JudgedSpikes],
    params=[ScatterParams],
)
