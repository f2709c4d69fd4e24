"""Posts each message to a URL. Any part of that but its host may be a secret."""

import base64
import json
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import quote, unquote, urlsplit

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.event_parameters import WebhookParameters
from rgbd_tracking.events.secrets import read_secret
from rgbd_tracking.events.sender import RejectedError
from rgbd_tracking.events.tls import tls_context

_TIMEOUT = 10.0
_MAX_ANSWER = 1 << 16
_REJECTIONS = HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, 422
"""Statuses that blame the message, so that sending it again cannot help."""
_URL_CHARACTERS = "%/:=&?~+!$,;'@()*[]"


def webhook_url(parameters: WebhookParameters) -> str:
    """Empty if there is no webhook."""
    return read_secret(parameters.url_file, "webhook.url_file", "RGBD_WEBHOOK_URL")


class Webhook:
    """It follows no redirect, which would hand the token and the events to someone else."""

    name = "webhook"

    def __init__(self, url: str, parameters: WebhookParameters) -> None:
        try:
            parts = urlsplit(url)
            host, port = parts.hostname, parts.port
            if not host or parts.scheme not in ("http", "https"):
                raise ValueError
            self._connection = HTTPConnection(host, port or 80, _TIMEOUT)
        except (ValueError, HTTPException):
            raise InputError("the webhook's URL must be like https://HOST:PORT/PATH") from None
        if parts.scheme == "https":
            context = tls_context(parameters.prefix, parameters.ca_file)
            self._connection = HTTPSConnection(host, port or 443, timeout=_TIMEOUT, context=context)
        self.title = f"the webhook at {host}"
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        self._target = quote(target, _URL_CHARACTERS, errors="surrogateescape")
        self._headers = {"Content-Type": "application/json", "User-Agent": "rgbd_tracking"}
        if token := read_secret(parameters.token_file, "webhook.token_file", "RGBD_WEBHOOK_TOKEN"):
            if not (token.isascii() and token.isprintable()):
                raise InputError("the webhook's token must be printable ASCII")
            self._headers["Authorization"] = f"Bearer {token}"
        elif parts.username is not None:
            login = unquote(f"{parts.username}:{parts.password or ''}").encode(errors="replace")
            self._headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"

    def refresh(self) -> None:
        """Each batch has a new connection, as a server may have dropped one that was idle."""
        self.disconnect()

    def send(self, text: str) -> None:
        headers = self._headers | {"Idempotency-Key": json.loads(text)["id"]}
        try:
            self._connection.request("POST", self._target, text.encode(), headers)
            answer = self._connection.getresponse()
            answer.read(_MAX_ANSWER)
        except HTTPException:
            # Its text holds what the server said, which may repeat the URL.
            raise ConnectionError("it gives no answer in HTTP") from None
        if not answer.isclosed():
            self.disconnect()
        if answer.status in _REJECTIONS:
            raise RejectedError(f"status {answer.status}")
        # A conflict is how a server says that it has had this id before.
        if answer.status // 100 != 2 and answer.status != HTTPStatus.CONFLICT:
            raise ConnectionError(f"it answers with status {answer.status}")

    def disconnect(self) -> None:
        self._connection.close()
