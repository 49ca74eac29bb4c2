"""What the feature hands to the app."""

from ...core.classify.params import ClassifyParams, NetworkParams
from ...workspace.classify.results import Probabilities
from ...workspace.classify.tasks import ApplyModel, BuildNetwork, Classify, KeepModel
from ..shell.feature import Feature, Page
from . import applying, evaluation, network, page, trials

FEATURE = Feature(
    pages=[Page("classify", "Classify", page.layout)],
    callbacks=[module.callbacks for module in (page, trials, evaluation, applying, network)],
    tasks=[Classify, BuildNetwork, ApplyModel, KeepModel],
    layers=[Probabilities],
    params=[ClassifyParams, NetworkParams],
)
