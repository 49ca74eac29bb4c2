"""The routes behind the top bar's channel dialog, `assets/channels.js`."""

from typing import Any

import flask

from ..engine.api import api
from ..engine.home import current


@api.get("/recordings/<recording>/channels")
def _channels(recording: str) -> dict[str, Any]:
    channels = current().recordings.open(recording).channels
    listed = [{"name": c.name, "type": c.type, "bad": c.bad} for c in channels]
    return {"channels": listed, "editable": not current().demo}


@api.post("/recordings/<recording>/bads")
def _mark_bad(recording: str) -> dict[str, Any]:
    current().recordings.set_bads(recording, flask.request.get_json()["bads"])
    return {}
