"""What artefact removal hands to the app."""

from ...core.artefacts.params import DecomposeParams
from ...workspace.artefacts.export import ExportWithoutComponents
from ...workspace.artefacts.results import FittedBlinks, WithoutComponents
from ...workspace.artefacts.studies import StudyComponents
from ...workspace.artefacts.tasks import Decompose
from ..shell.feature import Feature, Page
from . import page, studies

FEATURE = Feature(
    pages=[Page("components", "Components", page.layout)],
    callbacks=[page.callbacks, studies.callbacks],
    tasks=[Decompose, StudyComponents, ExportWithoutComponents],
    signals=[WithoutComponents],
    layers=[FittedBlinks],
    params=[DecomposeParams],
)
