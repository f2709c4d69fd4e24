"""The page's files and its API."""

import asyncio
import json
import sqlite3
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route, WebSocketRoute

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.events.exports import EXPORTS, export_csv
from rgbd_tracking.events.history import EventHistory
from rgbd_tracking.events.log import EventLog
from rgbd_tracking.events.times import iso_time
from rgbd_tracking.report.assets import page_script, page_style
from rgbd_tracking.web import history
from rgbd_tracking.web.access import AccessMiddleware, AccessRules, error_response
from rgbd_tracking.web.edits import Editor
from rgbd_tracking.web.feed import Feed
from rgbd_tracking.web.room import LiveRoom
from rgbd_tracking.web.viewers import Viewers

MAX_BODY_BYTES = 1 << 16
_STATIC = Path(__file__).parent / "static"
_SCRIPTS = "api", "camera_view", "scene", "editor", "panels", "bars", "history", "main"
_EXPORT_REST = 3.0
"""A download pauses for this multiple of its working time, so that tracking gets the GIL."""


@dataclass
class Api:
    """Whatever takes time or touches the disk goes to one worker thread, however many ask."""

    feed: Feed
    editor: Editor
    viewers: Viewers
    log: EventLog
    worker: ThreadPoolExecutor
    about: dict[str, Any]
    """What stays the same for the whole run."""

    def application(self, rules: AccessRules) -> Starlette:
        script = page_script(_STATIC / f"{name}.js" for name in _SCRIPTS)
        room = LiveRoom()
        routes = [
            Route("/", _constant((_STATIC / "live.html").read_text(encoding="utf-8"), "text/html")),
            Route("/page.js", _constant(script, "text/javascript")),
            Route("/page.css", _constant(page_style(_STATIC / "live.css"), "text/css")),
            WebSocketRoute("/api/watch", self.viewers.serve),
            Route("/api/people", _json(lambda: self.feed.people(self.feed.fresh()))),
            Route("/api/health", _json(self.feed.health)),
            Route("/api/site", _json(self._site)),
            Route("/api/room", self._query(lambda _: room.data(self.feed.fresh()))),
            Route("/api/today", self._query(lambda _: history.today(self._history()))),
            Route("/api/history", self._query(self._overview)),
            Route("/api/{table}.csv", self._export),
            self._edit("PUT", "zones", self.editor.put_zone, "name", "kind", "points", "replaces"),
            self._edit("DELETE", "zones", self.editor.delete_zone, "name"),
            self._edit("PUT", "not-people", self._mark, "id"),
            self._edit("DELETE", "not-people", self.editor.unmark_object, "object"),
            self._edit("PUT", "following", self.editor.follow, "id"),
        ]
        return Starlette(
            routes=routes,
            middleware=[
                Middleware(RequestBodyLimitMiddleware, max_body_size=MAX_BODY_BYTES),
                Middleware(AccessMiddleware, rules=rules),
            ],
            exception_handlers={
                InputError: lambda _, error: error_response(400, str(error)),
                ClientDisconnect: lambda *_: error_response(400, "the request was cut short"),
                sqlite3.Error: lambda _, error: error_response(503, f"No counts now: {error}."),
            },
        )

    def _site(self) -> dict[str, Any]:
        return self.about | self.editor.site()

    def _history(self) -> EventHistory:
        """With the last seconds' occupancy and heat, which are otherwise written later."""
        self.log.flush()
        return self.log.history

    def _overview(self, request: Request) -> dict[str, Any]:
        return history.overview(self._history(), *_days(request))

    def _mark(self, person: Any) -> dict[str, Any]:
        if not isinstance(person, int):
            raise InputError("The id must be a whole number.")
        self.editor.mark_object(row := self.feed.object_of(person))
        return {"marked": row}

    def _in_worker(self, work: Callable[..., Any], *arguments: Any) -> Awaitable[Any]:
        return asyncio.get_running_loop().run_in_executor(self.worker, work, *arguments)

    def _query(self, answer: Callable[[Request], Any]) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            return JSONResponse(await self._in_worker(answer, request))

        return endpoint

    def _edit(self, method: str, path: str, edit: Callable[..., Any], *fields: str) -> Route:
        """A route that calls `edit` with these fields of its body, and answers as /api/site."""

        async def endpoint(request: Request) -> Response:
            body = _parsed(await request.body())
            extra = await self._in_worker(edit, *(body.get(name) for name in fields))
            return JSONResponse(self._site() | (extra or {}))

        return Route(f"/api/{path}", endpoint, methods=[method])

    async def _export(self, request: Request) -> Response:
        if (table := request.path_params["table"]) not in EXPORTS:
            return error_response(404, f"the tables are {', '.join(EXPORTS)}")
        events = await self._in_worker(self._history)
        start, end = await self._in_worker(history.span_of, events, *_days(request))
        days = (iso_time(each, events.time_zone)[:10] for each in (start, end - 1))
        name = "_".join([table, *dict.fromkeys(days)])
        return StreamingResponse(
            self._paced(export_csv(events, table, start, end)),
            media_type="text/csv",
            headers={"Content-Disposition": f'attachment; filename="{name}.csv"'},
        )

    async def _paced(self, pieces: Iterator[str]) -> AsyncIterator[str]:
        # Without a byte-order mark, Excel garbles names that are not ASCII.
        piece, began = "\ufeff", time.monotonic()
        while piece is not None:
            await asyncio.sleep(_EXPORT_REST * (time.monotonic() - began))
            yield piece
            began = time.monotonic()
            piece = await self._in_worker(next, pieces, None)


def _constant(text: str, media_type: str) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(_: Request) -> Response:
        return Response(text, media_type=media_type)

    return endpoint


def _json(answer: Callable[[], Any]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(_: Request) -> Response:
        return Response(json.dumps(answer()), media_type="application/json")

    return endpoint


def _parsed(body: bytes) -> dict[str, Any]:
    try:
        values = json.loads(body)
    except (ValueError, RecursionError):
        values = None
    if not isinstance(values, dict):
        raise InputError("The body must be a JSON object.")
    return values


def _days(request: Request) -> tuple[int, int]:
    """How many days are asked for, and how many days ago the last of them was."""
    days = _number(request, "days", 1, history.MAX_DAYS)
    return days, _number(request, "ago", 0, history.MAX_DAYS_AGO)


def _number(request: Request, name: str, low: int, high: int) -> int:
    text = request.query_params.get(name, str(low))
    if not (text.isdecimal() and len(text) < 9 and low <= int(text) <= high):
        raise InputError(f"{name} must be a whole number from {low} to {high}.")
    return int(text)
