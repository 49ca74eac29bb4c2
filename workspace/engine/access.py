"""Who gets in: the Host and Origin checks, the access token and the response headers."""

import hashlib
import hmac
import ipaddress
import mimetypes
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

import flask
from werkzeug.wrappers import Response

from ...core.errors import InputError

MIN_TOKEN = 8
_DEFAULT_PORTS = {"http": 80, "https": 443}
#: Python takes types from the Windows registry, which may call a script plain text.
_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}

_HEADERS = {
    # The browser itself refuses any request to another origin.
    "Content-Security-Policy": "default-src 'self' data: blob:; style-src 'self' 'unsafe-inline';"
    " script-src 'self' 'unsafe-inline' 'unsafe-eval'; form-action 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_SIGN_IN = """<!doctype html><html lang="en"><meta charset="utf-8"><title>SpikeLens</title>
<link rel="icon" href="data:,"><meta name="color-scheme" content="light dark">
<form style="font:16px system-ui;max-width:22rem;margin:20vh auto;display:grid;gap:12px">
<h1>SpikeLens</h1><label for="token">{message}</label>
<input id="token" name="token" type="password" autofocus style="font:inherit;padding:6px">
<button style="font:inherit;padding:6px">Open</button></form></html>"""


@dataclass(frozen=True)
class Access:
    """`public_url` is the address that a reverse proxy shows to browsers."""

    token: str | None = None
    public_url: str | None = None

    def __post_init__(self) -> None:
        if self.token is not None and len(self.token) < MIN_TOKEN:
            raise InputError(f"The access token needs at least {MIN_TOKEN} characters.")
        if self.public_url and not _host_of(self.public_url):
            raise InputError(
                f"The public URL must start with https:// and a host, not {self.public_url!r}."
            )

    @property
    def prefix(self) -> str:
        """The path that the dashboard's addresses start with, between slashes."""
        return urlsplit(self.public_url or "").path.rstrip("/") + "/"

    def guard(self, server: flask.Flask) -> None:
        """Put every route of `server` behind the checks."""
        server.before_request_funcs.setdefault(None, []).insert(0, self._check)
        for suffix, kind in _TYPES.items():
            mimetypes.add_type(kind, suffix)
        server.after_request(_add_headers)
        server.config["SHARED"] = bool(self.token or self.public_url)

    def _check(self) -> Response | None:
        request = flask.request
        # With a token any name may lead here; without, a foreign name is a rebinding attack.
        if not self.token and not is_loopback(urlsplit(f"//{request.host}").hostname or ""):
            return _refusal("This server answers only to localhost.")
        origin = request.headers.get("Origin")
        own = {request.host.lower(), _host_of(request.host_url), _host_of(self.public_url or "")}
        if origin and _host_of(origin) not in own - {""}:
            return _refusal("Requests from other sites are refused.")
        if not self.token or request.path == "/healthz":
            return None
        return self._check_token(self.token)

    def _check_token(self, token: str) -> Response | None:
        request = flask.request
        ticket = hmac.new(token.encode(), b"cookie", hashlib.sha256).hexdigest()
        # Browsers send a host's cookies to all its ports, so each token has a name of its own.
        cookie = f"spikelens_{hmac.new(token.encode(), b'name', hashlib.sha256).hexdigest()[:8]}"
        offered = request.args.get("token")
        if offered is not None and _same(offered, token):
            query = urlencode([(k, v) for k, v in request.args.items() if k != "token"])
            path = self.prefix + request.path.lstrip("/\\")
            response = flask.redirect(f"{path}?{query}" if query else path)
            secure = urlsplit(self.public_url or "").scheme == "https"
            response.set_cookie(
                cookie, ticket, path=self.prefix, httponly=True, samesite="Lax", secure=secure
            )
            return response
        if _same(request.cookies.get(cookie, ""), ticket) or _same(
            request.headers.get("Authorization", ""), f"Bearer {token}"
        ):
            return None
        message = "That is not the access token." if offered else "Enter the access token."
        return Response(_SIGN_IN.format(message=message), 401, mimetype="text/html")


def is_loopback(host: str) -> bool:
    """Whether a name or address reaches only this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _host_of(url: str) -> str:
    """The host as a browser writes it: in lower case, without a default port. "" if it has none."""
    try:
        parts = urlsplit(url)
        if parts.scheme not in _DEFAULT_PORTS or not parts.hostname:
            return ""
        host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
        port = "" if parts.port in (None, _DEFAULT_PORTS[parts.scheme]) else f":{parts.port}"
        return host.encode("idna").decode() + port
    except ValueError:
        return ""


def _same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(), expected.encode())


def _refusal(message: str) -> Response:
    return Response(message, 403, mimetype="text/plain")


def _add_headers(response: flask.Response) -> flask.Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if response.location:  # behind a proxy, the server knows neither its scheme nor its name
        response.location = urlsplit(response.location)._replace(scheme="", netloc="").geturl()
    if flask.request.path.startswith("/api/"):
        response.headers["Cache-Control"] = "no-store"
    elif flask.request.path.startswith("/assets/icons/") and response.status_code < 400:
        # Otherwise a browser asks for the tab's icon whenever a page turn changes the address.
        response.headers["Cache-Control"] = "private, max-age=86400"
    return response
