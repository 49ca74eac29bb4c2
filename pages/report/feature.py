"""What the report hands to the app."""

from ...workspace.report.routes import routes
from ..shell.feature import Feature, Page
from . import page

FEATURE = Feature(
    pages=[Page("report", "Report", page.layout)], callbacks=[page.callbacks], routes=[routes]
)
