"""What the feature hands to the app."""

from ..shell.feature import Feature, Page
from . import page

FEATURE = Feature(pages=[Page("worklist", "Worklist", page.layout)], callbacks=[page.callbacks])
