import mimetypes

import pytest

from spikelens.core import DetectParams, InputError
from spikelens.workspace.engine.access import Access
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.engine.serving import serving
from spikelens.workspace.recordings.sources import Source, offered_recordings, source_path
from spikelens.workspace.spikes.tasks import DetectSpikes

TOKEN = "a-long-token"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8050"}, 200),
        ({"Host": "[::1]:8050"}, 200),
        ({"Host": "127.0.0.1:8050", "Origin": "http://127.0.0.1:8050"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://localhost:9999"}, 403),
        ({"Host": "localhost:8050", "Origin": "null"}, 403),
    ],
)
def test_host_and_origin_are_checked(workspace, connect, headers, status):
    assert connect(workspace).get("/", headers=headers).status_code == status


def test_the_token_opens_every_route_and_leaves_the_address(workspace, connect):
    client = connect(workspace, Access(TOKEN))
    for path in ("/", "/?token=wrong", "/?token=é", "/api/uploads/0000000000000000"):
        assert client.get(path).status_code == 401
    assert client.get("/", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    entry = client.get(f"/?rec=1&token={TOKEN}")
    assert entry.location == "/?rec=1"
    assert "HttpOnly" in entry.headers["Set-Cookie"] and TOKEN not in entry.headers["Set-Cookie"]
    assert client.get("/").status_code == 200
    assert client.get("/", headers={"Origin": "http://other.example"}).status_code == 403


@pytest.mark.parametrize("url", ["https://Lab.Example/eeg/", "HTTPS://lab.example:443/eeg"])
def test_any_spelling_of_the_public_url_is_its_origin(workspace, connect, url):
    client = connect(workspace, Access(TOKEN, url))
    assert "Secure" in client.get(f"/eeg/?token={TOKEN}").headers["Set-Cookie"]
    origins = ("https://lab.example", "https://lab.example:8443", "null")
    answers = [client.post("/eeg/api/uploads", json=[], headers={"Origin": o}) for o in origins]
    assert [answer.status_code == 403 for answer in answers] == [False, True, True]
    assert client.get("/eeg", headers={"Authorization": f"Bearer {TOKEN}"}).location == "/eeg/"


def test_two_servers_on_one_host_have_a_cookie_each(workspace, connect):
    answers = [connect(workspace, Access(t)).get(f"/?token={t}") for t in (TOKEN, "another-token")]
    assert len({answer.headers["Set-Cookie"].split("=")[0] for answer in answers}) == 2


def test_scripts_are_served_as_scripts_whatever_the_system_calls_them(workspace, connect):
    mimetypes.add_type("text/plain", ".js")
    with connect(workspace).get("/assets/base.js") as answer:
        assert answer.mimetype == "text/javascript"


def test_a_short_token_is_refused():
    with pytest.raises(InputError, match="at least 8"):
        Access("abc")


def test_only_the_operators_folder_can_be_opened(tmp_path, workspace):
    offered = tmp_path / "offered"
    offered.mkdir()
    for file in (offered / "inside.edf", tmp_path / "outside.edf"):
        file.write_bytes(b"0")
    (offered / "link.edf").symlink_to(tmp_path / "outside.edf")
    with pytest.raises(InputError, match="no folder"):
        source_path(workspace, Source(path="inside.edf"))
    with serving(tmp_path / "second", open_folder=offered) as opened:
        assert offered_recordings(opened) == ["inside.edf"]
        assert source_path(opened, Source(path="inside.edf")) == offered / "inside.edf"
        for path in ("../outside.edf", str(tmp_path / "outside.edf"), "link.edf"):
            with pytest.raises(InputError, match="outside the folder"):
                source_path(opened, Source(path=path))
        with pytest.raises(InputError, match="no such entry"):
            source_path(opened, Source(upload="../.."))


def test_a_download_cannot_leave_its_folder(workspace, connect, noise):
    signal = Selection(workspace.recordings.add(noise, "Noise"))
    run = workspace.runs.adopt(DetectSpikes(signal, DetectParams()), [])
    client = connect(workspace)
    assert client.get(f"/api/runs/{run.id}/downloads/..%2Fevents.json").status_code == 404
    assert client.get("/api/runs/../downloads/spikelens.sqlite").status_code == 400
