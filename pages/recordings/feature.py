"""What the feature hands to the app."""

from ...workspace.recordings import channels, stretches, uploads
from ...workspace.recordings.demo import AddDemo
from ...workspace.recordings.export import ExportRecording
from ...workspace.recordings.importing import ImportRecordings
from ..shell.feature import Feature, Page
from . import importing, page

FEATURE = Feature(
    pages=[Page("recordings", "Recordings", page.layout)],
    callbacks=[page.callbacks, importing.callbacks],
    routes=[uploads.routes, channels.routes, stretches.routes],
    layers=[stretches.Unusable],
    tasks=[ImportRecordings, AddDemo, ExportRecording],
)
