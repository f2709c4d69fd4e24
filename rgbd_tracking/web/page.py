"""The one object through which `live` and the tracker node serve the page."""

import importlib.util
import ipaddress
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.extras import install_advice
from rgbd_tracking.base.text import readable
from rgbd_tracking.config.config import Config
from rgbd_tracking.events.log import EventLog
from rgbd_tracking.report.overlay import PALETTE
from rgbd_tracking.web.edits import Editor
from rgbd_tracking.web.feed import Feed
from rgbd_tracking.web.saved import SavedEdits

_PACKAGES = "starlette", "uvicorn", "websockets"


def require_web_extra() -> None:
    """Raise an InputError that says what to install, if anything."""
    if missing := [name for name in _PACKAGES if importlib.util.find_spec(name) is None]:
        raise InputError(
            f"the live page needs {', '.join(missing)}: install the web extra: "
            f"{install_advice('web')}"
        )


class LivePage:
    """Serves from the moment that it is made until `close`, in threads of its own.

    The thread that tracks gives each frame to `feed`, and applies `editor.take()` between frames.
    Neither call ever waits.
    """

    def __init__(self, config: Config, folder: Path, log: EventLog, source: str) -> None:
        """`folder` holds the saved edits and the token. `source` names what is being tracked."""
        require_web_extra()
        from rgbd_tracking.web.access import AccessRules
        from rgbd_tracking.web.routes import Api
        from rgbd_tracking.web.server import ServerThread, listening_socket
        from rgbd_tracking.web.viewers import Viewers

        saved = SavedEdits(folder, config)
        self.feed, self.editor = Feed(), Editor(saved)
        self.viewers = Viewers(
            self.feed,
            lambda: {"revision": self.editor.revision, "counts_revision": log.revision},
            shows_pictures=not config.privacy,
        )
        about = {
            "source": readable(source),
            "privacy": config.privacy,
            "first_camera": config.display.camera,
            "file": readable(str(saved.path)),
            "palette": [f"rgb{colour}" for colour in PALETTE],
        }
        with ExitStack() as stack:
            listener = stack.enter_context(listening_socket(config.web.host, config.web.port))
            address, port = listener.getsockname()[:2]
            rules = AccessRules(address, config.web, folder)
            worker = stack.enter_context(ThreadPoolExecutor(1, "web worker"))
            api = Api(self.feed, self.editor, self.viewers, log, worker, about)
            stack.callback(ServerThread(api.application(rules), listener).close)
            self._stack = stack.pop_all()
        self.url = f"http://{_shown_host(address)}:{port}/"
        self.announcement = f"The page is at {self.url}"
        if rules.token_file:
            self.announcement += f" and its token is in {rules.token_file}"

    def close(self) -> None:
        self._stack.close()


def _shown_host(address: str) -> str:
    if ipaddress.ip_address(address).is_unspecified:
        return socket.gethostname()
    return f"[{address}]" if ":" in address else address
