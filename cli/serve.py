"""`spikelens serve`: the dashboard, on the waitress WSGI server."""

import argparse
import gc
import logging
import os
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from importlib import import_module
from pathlib import Path
from urllib.parse import urlencode

from ..core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    add = parser.add_argument
    add("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
    add("--port", type=int, default=8050, help="default 8050; 0 takes a free one")
    add("--data-dir", type=Path, help="where recordings and results are kept")
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--open-folder", type=Path, help="a folder whose recordings open without an upload")
    add("--token", help="the access token; SPIKELENS_TOKEN keeps it out of the process list")
    add("--public-url", help="the address at a reverse proxy, such as https://lab.example/eeg/")
    add("--demo", action="store_true", help="allow no upload, and change nothing stored")


def run(args: argparse.Namespace) -> None:
    """Serve until interrupted."""
    gc.disable()  # starting makes many objects, which all stay; collecting would only slow it
    try:
        _serve(args)
    finally:
        gc.enable()


def _serve(args: argparse.Namespace) -> None:
    import waitress

    from ..app import create_app
    from ..workspace.engine.access import Access, is_loopback
    from ..workspace.engine.home import default_folder
    from ..workspace.engine.serving import serving
    from ..workspace.recordings.uploads import CHUNK_BYTES

    given = args.token or os.environ.get("SPIKELENS_TOKEN") or None
    is_private = is_loopback(args.host) and not args.public_url
    access = Access(given or (None if is_private else secrets.token_urlsafe(24)), args.public_url)
    folder = args.data_dir or default_folder()
    with (
        _listen(args.host, args.port) as listener,
        serving(folder, open_folder=args.open_folder, demo=args.demo) as workspace,
    ):
        server = waitress.create_server(
            create_app(workspace, access).server,
            sockets=[listener],
            threads=8,
            connection_limit=500,
            asyncore_use_poll=True,
            max_request_body_size=4 * CHUNK_BYTES,
            inbuf_overflow=2 * CHUNK_BYTES,  # so that no upload passes through a temporary file
            channel_request_lookahead=1,  # so that a request can tell when its browser has left
            ident="SpikeLens",
        )
        host = {"0.0.0.0": "localhost", "::": "localhost"}.get(args.host, args.host)
        host = f"[{host}]" if ":" in host else host
        url = args.public_url or f"http://{host}:{listener.getsockname()[1]}/"
        entry = f"{url}?{urlencode({'token': access.token})}" if access.token else url
        print(f"SpikeLens is at {url if given else entry}", flush=True)
        print(f"Data folder: {folder}. Press Ctrl+C to stop.", file=sys.stderr)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        threading.Timer(0.5, import_module, ["scipy.signal"]).start()  # before the first traces
        if not args.no_browser:
            threading.Thread(target=webbrowser.open, args=[entry], daemon=True).start()
        gc.freeze()
        gc.enable()
        server.run()


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port < 65536:
        raise InputError(f"The port must be from 0 to 65535, not {port}.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=256)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(
            f"Cannot listen on {host}, port {port}: {reason}. Try another --port."
        ) from None
