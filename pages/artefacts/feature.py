"""What the feature hands to the app."""

from ..shell.feature import Feature

FEATURE = Feature()
