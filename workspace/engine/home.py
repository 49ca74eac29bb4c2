"""The workspace: one data folder, and everything that is kept in it."""

from pathlib import Path

import flask
import platformdirs

from .cache import Cache
from .catalogue import Catalogue
from .database import Database
from .folders import Folders
from .runs import Runs


class Workspace:
    """`open_folder` is the one other folder that browsers may open recordings from.

    With `beneath`, this is a demonstration: `root` is a throw-away copy of that data folder's
    database, and `require_writable` refuses.
    """

    def __init__(
        self, root: Path, *, open_folder: Path | None = None, beneath: Path | None = None
    ) -> None:
        self.open_folder, self.demo = open_folder, beneath is not None
        self.folders = Folders(root, beneath)
        self.database = Database(root)
        self.cached = Cache()
        self.recordings = Catalogue(self.database, self.folders, self.cached)
        self.runs = Runs(self.database, self.folders, self.cached, self.recordings)

    def require_writable(self) -> None:
        """Call before any change that a user asks to have stored."""
        self.folders.require_writable()


def current() -> Workspace:
    """The workspace of the server that is answering this request."""
    workspace: Workspace = flask.current_app.extensions["spikelens"]
    return workspace


def default_folder() -> Path:
    """The user's data folder."""
    return platformdirs.user_data_path("spikelens", appauthor=False)
