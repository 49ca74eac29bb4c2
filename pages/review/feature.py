"""What the feature hands to the app."""

from ...workspace.review import reading, routes
from ...workspace.review.tasks import ExportReview
from ...workspace.review.trends import ChosenTrends
from ..shell.feature import Feature, Page
from . import page

FEATURE = Feature(
    pages=[Page("review", "Review", page.layout)],
    callbacks=[page.callbacks],
    routes=[routes.routes, reading.routes],
    tasks=[ExportReview],
    layers=[ChosenTrends],
)
