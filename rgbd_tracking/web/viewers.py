"""The WebSocket on which the page watches.

The page asks for each frame, naming the camera that it wants or none, and gets a line of JSON
and then any JPEG. So a slow client gets fewer frames, and one that is dead costs nothing.
"""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import anyio
from starlette.websockets import WebSocket, WebSocketDisconnect

from rgbd_tracking.web.feed import Feed
from rgbd_tracking.web.pictures import JpegPicture

MAX_VIEWERS = 16
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.085, 0.16
"""Seconds between a viewer's frames. Within these limits it gets every third tracked frame."""
_HEARTBEAT = 0.5
"""Seconds after which a viewer is answered without a new frame."""
_IDLE_TIMEOUT = 20.0
"""Seconds for which a viewer may neither ask nor read."""
_WANTED_FOR = 3.0
"""Seconds for which a camera counts as watched after its picture was asked for."""
_POLICY_VIOLATION, _TRY_AGAIN_LATER = 1008, 1013


class Viewers:
    """`revisions` gives the numbers whose change tells a page to fetch its zones or counts again.

    Without `shows_pictures`, no picture is sent.
    """

    def __init__(
        self, feed: Feed, revisions: Callable[[], dict[str, int]], *, shows_pictures: bool
    ) -> None:
        self._feed, self._revisions, self._shows_pictures = feed, revisions, shows_pictures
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
                is_full = self._count > MAX_VIEWERS
                with anyio.move_on_after(_IDLE_TIMEOUT) as timeout:
                    if not is_full:
                        await self._answer_requests(socket, timeout)
                    await socket.close(_TRY_AGAIN_LATER if is_full else _POLICY_VIOLATION)
        finally:
            self._count -= 1

    async def _answer_requests(self, socket: WebSocket, timeout: anyio.CancelScope) -> None:
        not_before, shown, answers = 0.0, None, 0
        while (camera := (await socket.receive()).get("text")) is not None:
            timeout.deadline = anyio.current_time() + _IDLE_TIMEOUT
            # A page that has just opened learns the cameras from one answer, and asks again.
            if answers >= 2:
                await self._feed.next_frame(not_before, _HEARTBEAT)
            pause = min(max(2.5 * self._feed.period(), _SHORTEST_PAUSE), _LONGEST_PAUSE)
            not_before = time.monotonic() + pause
            state, picture = self._state(camera, shown)
            line = json.dumps(state, separators=(",", ":")).encode()
            await socket.send_bytes(b"\n".join([line, picture.jpeg if picture else b""]))
            shown, answers = picture or shown, answers + 1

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
            **self._revisions(),
        }
        if snapshot and self._shows_pictures and camera in cameras:
            self._asked[camera] = time.monotonic()
            picture = snapshot.picture(camera)
            if picture is None or picture is shown:
                return state, None
            state["picture"] = {"camera": camera, "projection": snapshot.floor_projection(picture)}
        return state, picture
