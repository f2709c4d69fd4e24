"""What the tracker node keeps on the disk: its tables, and how far its ids have come."""

from contextlib import ExitStack
from pathlib import Path

from rgbd_tracking.base.staging import staged, unfinished
from rgbd_tracking.config.config import Config
from rgbd_tracking.config.node_parameters import NodeParameters
from rgbd_tracking.io.tables.log import Split, TableLog
from rgbd_tracking.io.tables.result_tables import ResultTables
from rgbd_tracking.io.tables.results import EVENTS, GROUPS, HEADERS
from rgbd_tracking.ros.runtime.ids import PersistentIds, highest_id


class Records:
    """A live node carries on from its last run, in the visible tables.

    A replay is like `track`: its ids start at 1, and its tables replace the old ones at the end.
    """

    def __init__(self, config: Config, mark: Path) -> None:
        """`mark` is the file for the last id that does not depend on node.out."""
        self.ids: PersistentIds | None = None
        self.group_ids = PersistentIds()
        self._log: TableLog | None = None
        self._notes: list[str] = []
        self._stack = ExitStack()
        self._is_live = is_live = not config.replay.input
        marks, last = [mark], 0
        group_marks, last_group = [mark.with_suffix(".last_group_id")], 0
        if config.node.out:
            out = Path(config.node.out).expanduser()
            self._notes = [f"{path} is from a run that did not end" for path in unfinished(out)]
            folder = out if is_live else self._stack.enter_context(staged(out))
            self._log = TableLog(folder, HEADERS, Split())
            for name in (GROUPS, EVENTS):
                self._log.tables[name].add(0.0, "")
            self._stack.callback(self._log.close)
            self.split_by(config.node)
            marks.append(out / ".last_id")
            if is_live and not marks[-1].exists():
                last = highest_id([*out.glob("online*.csv"), *out.glob("tracks*.csv")])
            group_marks.append(out / ".last_group_id")
            if is_live and not group_marks[-1].exists():
                last_group = highest_id(out.glob("groups*.csv"))
        self.tables = ResultTables(self._log.add if self._log else None)
        if is_live:
            self.ids = PersistentIds(marks, last)
            self.group_ids = PersistentIds(group_marks, last_group)
            self._stack.callback(self.ids.close)
            self._stack.callback(self.group_ids.close)

    def split_by(self, node: NodeParameters) -> None:
        if self._log and self._is_live:
            self._log.split = Split(node.split_duration, round(node.split_size * 1e6))

    def warnings(self) -> list[str]:
        """What is to be said once."""
        return self._notes + (self.ids.warnings if self.ids else []) + self.group_ids.warnings

    def problems(self) -> list[str]:
        return self._log.problems() if self._log else []

    def figures(self) -> dict[str, object]:
        return {"frames not written": self._log.lost} if self._log else {}

    def close(self) -> None:
        self._stack.close()
