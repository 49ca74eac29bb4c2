"""Simulated visitors of one server, who page through a recording and move controls.

Each sends the requests that the Transients page sends, with a channel, time and p of its own, and
checks that every answer is to its own question.
"""

import json
import random
import time
import urllib.request
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

from spikelens.components.parameters import control_id, params_id, part_id
from spikelens.core import ScatterParams
from spikelens.workspace.viewer.scene import Scene


def post(url, body, token):
    headers = {"Content-Type": "application/json", "Authorization": f"Bearer {token}"}
    request = urllib.request.Request(url, json.dumps(body).encode(), headers)
    with urllib.request.urlopen(request, timeout=120) as response:
        return json.load(response)


def move_p(url, token, params, p):
    """Send a slider's new value through the panel's callback; return the validated parameters."""
    outputs = [(params_id, (), "data"), (part_id, ("error",), "children")]

    def text(id):
        return json.dumps(id, sort_keys=True, separators=(",", ":"))

    body = {
        "output": ".."
        + "...".join(f"{text(f(['MATCH'], *a))}.{name}" for f, a, name in outputs)
        + "..",
        "outputs": [{"id": f("scatter", *a), "property": name} for f, a, name in outputs],
        "inputs": [[{"id": control_id("scatter", "p"), "property": "value", "value": p}]],
        "state": [{"id": params_id("scatter"), "property": "data", "value": params}],
        "changedPropIds": [text(control_id("scatter", "p")) + ".value"],
    }
    answer = post(f"{url}/_dash-update-component", body, token)
    assert "sideUpdate" not in answer, answer
    return answer["response"].get(text(params_id("scatter")), {}).get("data", params)


def visit(url, token, recording, channel, duration, seconds, pause, seed):
    chance, latencies = random.Random(seed), defaultdict(list)
    params, start, end = ScatterParams().to_dict(), 0, time.monotonic() + seconds
    action = "open"
    while time.monotonic() < end or len(latencies) < 3:
        began = time.perf_counter()
        if action == "move p":
            p = round(chance.uniform(1, 4), 1)
            params = move_p(url, token, params, p)
            assert params["p"] == p
        else:
            start = (
                chance.randrange(int(duration) - 10)
                if action == "open"
                else (start + 10) % (int(duration) - 10)
            )
        lanes = {
            "name": "scattering",
            "lx": "all",
            "inspect": None,
            "channel": channel,
            "cleaned": None,
            "params": params,
        }
        view = {
            "start": start,
            "stop": start + 10,
            "width": 900,
            "montage": "recorded",
            "firstRow": 0,
            "nRows": 4,
        }
        view |= {
            "highpass": 1,
            "lowpass": 70,
            "notch": 0,
            "scene": {**Scene(recording, [channel]).to_wire(), "layers": [lanes]},
        }
        frame = post(f"{url}/api/view/window", view, token)
        assert (frame["start"], [row["channels"] for row in frame["rows"]]) == (start, [[channel]])
        assert frame["layers"] and not frame["notes"], frame["notes"]
        latencies[action].append(time.perf_counter() - began)
        time.sleep(chance.uniform(0, 2 * pause))
        action = "move p" if chance.random() < 0.25 else "turn the page"
    return latencies


def crowd(url, token, recording, channels, duration, *, seconds, count=20, pause=1.0):
    """Every visitor's latencies in seconds, by action. Any error or foreign answer raises."""
    with ThreadPoolExecutor(count) as pool:
        visits = [
            pool.submit(
                visit,
                url,
                token,
                recording,
                channels[n % len(channels)],
                duration,
                seconds,
                pause,
                n,
            )
            for n in range(count)
        ]
    merged = defaultdict(list)
    for one in visits:
        for action, times in one.result().items():
            merged[action] += times
    return merged
