"""Who may use the page: the checks of Host, Origin and token that every request passes."""

import hashlib
import ipaddress
import os
import secrets
import socket
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import read_text
from rgbd_tracking.config.web_parameters import WebParameters

_LOGIN_PAGE = Path(__file__).parent / "static" / "login.html"
_TOKEN_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
"""None that look alike, as the token is typed on phones."""
_MIN_TOKEN_LENGTH, _MAX_TOKEN_BYTES = 16, 1024
_COOKIE_SECONDS = 365 * 86400


class AccessRules:
    """For a server that listens on the IP `address`, and keeps its files in `folder`."""

    def __init__(self, address: str, parameters: WebParameters, folder: Path) -> None:
        self._is_loopback = ipaddress.ip_address(address).is_loopback
        self._names = {name.strip().lower() for name in parameters.names.split(",")} - {""}
        self.token_file: Path | None = None
        """None if no token is needed."""
        self._digest = ""
        if parameters.token_file:
            self.token_file = Path(parameters.token_file).expanduser()
        elif self._names or not self._is_loopback:
            self.token_file = _generated_token(folder / ".token")
        if self.token_file:
            self._digest = _digest(_read_token(self.token_file))
        self._names |= {"localhost", parameters.host.lower()}
        if not self._is_loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own.partition('.')[0]}.local"}
        self.cookie = f"rgbd_tracking_{_digest(self._digest)[:8]}", self._digest
        """Its name differs from server to server, as browsers share cookies among ports."""

    def allows_host(self, host: str) -> bool:
        """An unknown name may be another site's, pointed at this computer (DNS rebinding)."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or (
                ipaddress.ip_address(name).is_loopback or not self._is_loopback
            )
        except ValueError:
            return False

    def allows_token(self, token: str) -> bool:
        return secrets.compare_digest(_digest(token.strip()), self._digest)

    def is_signed_in(self, connection: HTTPConnection) -> bool:
        scheme, _, token = connection.headers.get("authorization", "").partition(" ")
        cookie = connection.cookies.get(self.cookie[0], "")
        return (
            self.token_file is None
            or (scheme.lower() == "bearer" and self.allows_token(token))
            or secrets.compare_digest(_digest(cookie), _digest(self._digest))
        )


class AccessMiddleware:
    """Refuses requests before they reach a route, so that no route can forget a check."""

    def __init__(self, app: ASGIApp, rules: AccessRules) -> None:
        self._app, self._rules = app, rules

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection = HTTPConnection(scope)
        answer = self._refusal(connection)
        if answer is None and self._rules.token_file and _is_login(scope):
            answer = await self._log_in(Request(scope, receive))
        elif answer is None and not self._rules.is_signed_in(connection):
            reason = "this needs the token, as 'Authorization: Bearer TOKEN'"
            answer = _login_page() if scope["path"] == "/" else error_response(401, reason)
            answer.headers["WWW-Authenticate"] = "Bearer"
        if answer is not None and scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await (answer or self._app)(scope, receive, send)

    def _refusal(self, connection: HTTPConnection) -> Response | None:
        host = connection.headers.get("host", "").lower()
        origin = connection.headers.get("origin", f"http://{host}").lower()
        if not self._rules.allows_host(host):
            return error_response(403, "unknown host name; if it is yours, add it to web.names")
        is_foreign = connection.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        # Another site may link to the page, but may neither call nor embed anything.
        if origin not in (f"http://{host}", f"https://{host}") or (
            is_foreign and connection.scope["path"] != "/"
        ):
            return error_response(403, "requests from other sites are refused")
        return None

    async def _log_in(self, request: Request) -> Response:
        form = parse_qs((await request.body()).decode(errors="replace"))
        if not self._rules.allows_token(form.get("token", [""])[0]):
            return _login_page("That is not the token.")
        answer = RedirectResponse("./", 303)
        is_https = request.headers.get("origin", "").startswith("https:")
        answer.set_cookie(*self._rules.cookie, _COOKIE_SECONDS, httponly=True, secure=is_https)
        return answer


def error_response(status: int, reason: str) -> Response:
    return JSONResponse({"error": reason}, status)


def _is_login(scope: Scope) -> bool:
    return (scope.get("method"), scope["path"]) == ("POST", "/login")


def _login_page(complaint: str = "") -> Response:
    page = _LOGIN_PAGE.read_text(encoding="utf-8")
    return HTMLResponse(page.replace("{{complaint}}", complaint), 401)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _generated_token(path: Path) -> Path:
    """Make the file, for its owner alone, unless it is there."""
    if not path.exists():
        groups = ("".join(secrets.choice(_TOKEN_LETTERS) for _ in range(5)) for _ in range(4))
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write("-".join(groups) + "\n")
    return path


def _read_token(path: Path) -> str:
    token = read_text(path, _MAX_TOKEN_BYTES).strip()
    if len(token) < _MIN_TOKEN_LENGTH or not (token.isascii() and token.isprintable()):
        raise InputError(
            f"{path}: a token must be one line of at least {_MIN_TOKEN_LENGTH} ASCII characters"
        )
    return token
