"""What the lessons hand to the app."""

from ..shell.feature import Feature, Page
from . import page, quiz

FEATURE = Feature(
    pages=[Page("learn", "Learn", page.layout)], callbacks=[page.callbacks, quiz.callbacks]
)
