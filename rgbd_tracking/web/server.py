"""Runs uvicorn in a thread, with limits on what clients can take."""

import asyncio
import errno
import socket
import threading
from concurrent.futures import Future
from typing import Any

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from rgbd_tracking.base.errors import InputError

MAX_CONNECTIONS = 128
REQUEST_TIMEOUT = 10.0
"""Seconds in which a request must arrive whole."""
_STALL_TIMEOUT = 60.0
"""Seconds for which a client may leave an answer unread."""
_MAX_SOCKET_MESSAGE = 8192
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
        "frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def listening_socket(host: str, port: int) -> socket.socket:
    """Or an InputError that says what to do."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        is_taken = getattr(error, "errno", None) == errno.EADDRINUSE
        advice = "another program has it" if is_taken else str(error).partition(" (while")[0]
        raise InputError(
            f"cannot serve the page on port {port} of {host}: {advice}; choose another "
            + ("--port or web.port" if is_taken else "--host or --port (web.host, web.port)")
        ) from error


class ServerThread:
    """Serves from the moment that it is made."""

    def __init__(self, app: ASGIApp, listener: socket.socket) -> None:
        config = uvicorn.Config(
            app,
            loop="asyncio",
            http=_LimitedProtocol,
            ws="websockets-sansio",
            ws_max_size=_MAX_SOCKET_MESSAGE,
            ws_per_message_deflate=False,
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            date_header=False,
            headers=list(_HEADERS.items()),
            backlog=MAX_CONNECTIONS,
        )
        self._server = _QuietServer(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([listener],), name="web", daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        self._server.stop()
        self._thread.join(5.0)


class _QuietServer(uvicorn.Server):
    """Sleeps until it is stopped, where uvicorn would poll, and then does not wait for clients."""

    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self._stopped: Future[None] = Future()

    def stop(self) -> None:
        """From any thread."""
        self._stopped.set_result(None)

    async def main_loop(self) -> None:
        await self.on_tick(0)  # It sets the headers that every answer has.
        await asyncio.wrap_future(self._stopped)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await asyncio.sleep(0)
        await super().shutdown(sockets)


class _LimitedProtocol(H11Protocol):
    """uvicorn alone would keep silent connections open until file handles ran out."""

    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._allow(REQUEST_TIMEOUT)
        if len(self.connections) > MAX_CONNECTIONS:
            transport.abort()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        is_whole = self.cycle and not (self.cycle.more_body or self.cycle.response_complete)
        if is_whole or self.transport.get_protocol() is not self:
            self._allow(None)

    def on_response_complete(self) -> None:
        self._allow(_STALL_TIMEOUT if self.flow.write_paused else REQUEST_TIMEOUT)
        super().on_response_complete()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._allow(_STALL_TIMEOUT)

    def resume_writing(self) -> None:
        super().resume_writing()
        self._allow(REQUEST_TIMEOUT if self.cycle and self.cycle.response_complete else None)

    def connection_lost(self, exc: Exception | None) -> None:
        self._allow(None)
        super().connection_lost(exc)

    def _allow(self, seconds: float | None) -> None:
        """Drop the connection after so long, or with None never."""
        if self._deadline:
            self._deadline.cancel()
        if seconds is not None:
            self._deadline = self.loop.call_later(seconds, self.transport.abort)
