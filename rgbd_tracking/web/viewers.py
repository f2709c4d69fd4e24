"""The WebSocket on which the page watches.

The page asks for each frame, naming the camera that it wants or none, and gets JSON followed by
any JPEG. So a slow client gets fewer frames, and one that is dead or hidden costs nothing.
"""

import asyncio
import json
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from starlette.websockets import WebSocket, WebSocketDisconnect

from rgbd_tracking.web.feed import Feed
from rgbd_tracking.web.pictures import JpegPicture

MAX_VIEWERS = 16
_LEAST_PERIOD = 0.09
"""Seconds between a viewer's frames, which bounds what each costs."""
_HEARTBEAT = 0.5
"""Seconds after which a viewer is answered without a new frame."""
_PATIENCE = 20.0
"""Seconds for which a viewer may neither ask nor read."""
_WANTED_FOR = 3.0
_POLICY_VIOLATION, _TRY_AGAIN_LATER = 1008, 1013


class Viewers:
    """`revision` counts the edits of zones and objects. Without `shows_pictures`, none is sent."""

    def __init__(self, feed: Feed, revision: Callable[[], int], *, shows_pictures: bool) -> None:
        self._feed, self._revision, self._shows_pictures = feed, revision, shows_pictures
        self._count = 0
        self._asked: dict[str, float] = {}

    def wanted_cameras(self) -> set[str]:
        """Those whose pictures someone is watching. Any thread may ask."""
        now = time.monotonic()
        return {name for name, when in self._asked.copy().items() if now - when < _WANTED_FOR}

    async def serve(self, socket: WebSocket) -> None:
        self._count += 1
        try:
            # A closed socket raises RuntimeError, or one of uvicorn's OSErrors.
            with suppress(WebSocketDisconnect, RuntimeError, OSError):
                await socket.accept()
                if self._count <= MAX_VIEWERS:
                    await self._answer_requests(socket)
                code = _TRY_AGAIN_LATER if self._count > MAX_VIEWERS else _POLICY_VIOLATION
                with suppress(asyncio.TimeoutError):
                    await asyncio.wait_for(socket.close(code), 1.0)
        finally:
            self._count -= 1

    async def _answer_requests(self, socket: WebSocket) -> None:
        sent_at, shown = 0.0, None
        with suppress(asyncio.TimeoutError):
            while True:
                request = await asyncio.wait_for(socket.receive(), _PATIENCE)
                if (camera := request.get("text")) is None:
                    return
                if sent_at:
                    await asyncio.sleep(sent_at + _LEAST_PERIOD - time.monotonic())
                    await self._feed.next_frame(_HEARTBEAT)
                sent_at = time.monotonic()
                state, picture = self._state(camera, shown)
                await asyncio.wait_for(self._send(socket, state, picture), _PATIENCE)
                shown = picture or shown

    def _state(
        self, camera: str, shown: JpegPicture | None
    ) -> tuple[dict[str, Any], JpegPicture | None]:
        """With the camera's picture, unless the viewer has that already."""
        feed, picture = self._feed, None
        snapshot, cameras = feed.fresh(), feed.cameras()
        state = feed.people(snapshot) | {
            "cameras": cameras,
            "health": feed.health(),
            "fallen": [alert.track_id for alert in snapshot.fallen] if snapshot else [],
            "revision": self._revision(),
        }
        if snapshot and self._shows_pictures and camera in cameras:
            self._asked[camera] = time.monotonic()
            picture = snapshot.picture(camera)
            if picture is None or picture is shown:
                return state, None
            state["picture"] = {"camera": camera, "projection": snapshot.floor_projection(picture)}
        return state, picture

    @staticmethod
    async def _send(socket: WebSocket, state: dict[str, Any], picture: JpegPicture | None) -> None:
        await socket.send_text(json.dumps(state, separators=(",", ":")))
        if picture:
            await socket.send_bytes(picture.jpeg)
