"""What the feature hands to the app."""

from ...core.scattering.params import ScatterParams
from ...workspace.scattering.lanes import ScatteringLanes
from ...workspace.scattering.tasks import ExportFeatures, MapTransients
from ..shell.feature import Feature, Page
from . import details, page

FEATURE = Feature(
    pages=[Page("transients", "Transients", page.layout)],
    callbacks=[page.callbacks, details.callbacks],
    tasks=[ExportFeatures, MapTransients],
    layers=[ScatteringLanes],
    params=[ScatterParams],
)
