"""What the feature hands to the app."""

from ...workspace.review.routes import routes
from ...workspace.review.tasks import ExportReview
from ..shell.feature import Feature, Page
from . import page

FEATURE = Feature(
    pages=[Page("review", "Review", page.layout)],
    callbacks=[page.callbacks],
    routes=[routes],
    tasks=[ExportReview],
)
