"""What `live` and the tracker node keep on the disk: tables, and the last ids that were given."""

from contextlib import ExitStack, suppress
from pathlib import Path

from rgbd_tracking.config.config import Config
from rgbd_tracking.config.node_parameters import NodeParameters
from rgbd_tracking.io.ids import PersistentIds, read_last_id
from rgbd_tracking.io.output_folder import OutputFolder
from rgbd_tracking.io.tables import recovery
from rgbd_tracking.io.tables.log import Split, rotate
from rgbd_tracking.io.tables.results import (
    EVENTS,
    FINAL,
    GROUPS,
    ONLINE,
    RESULT_FILES,
    ResultTable,
    ResultTables,
)


class Records:
    """A live run continues the tables and the ids of its last run.

    A replay is like `track`: its ids start at 1, and its tables replace the old ones at the end.
    """

    def __init__(self, config: Config, id_file: Path | None = None) -> None:
        """Any `id_file` holds the last id whatever node.out is."""
        self.ids: PersistentIds | None = None
        self.group_ids = PersistentIds()
        self.tables = ResultTables(None)
        self._is_live = not config.replay.input
        self._out = OutputFolder(Path(config.node.out).expanduser()) if config.node.out else None
        with ExitStack() as stack:
            if self._out:
                stack.enter_context(self._out.locked())
            if self._is_live:
                self.ids = self._continue_ids(id_file, ".last_id", ONLINE, FINAL)
                self.group_ids = self._continue_ids(id_file, ".last_group_id", GROUPS)
                stack.callback(self.ids.close)
                stack.callback(self.group_ids.close)
            if self._out and self._is_live:
                self.tables = stack.enter_context(_continue_tables(self._out))
            elif self._out:
                folder = stack.enter_context(self._out.staged(*RESULT_FILES))
                self.tables = stack.enter_context(ResultTables(lambda file: folder / file.name))
                for file in RESULT_FILES:
                    self._out.target(file)  # Any warning has to be given while the node runs.
            self._stack = stack.pop_all()
        self.split_by(config.node)

    def split_by(self, node: NodeParameters) -> None:
        if self._is_live:
            self.tables.split = Split(node.split_duration, round(node.split_size * 1e6))

    def warnings(self) -> list[str]:
        """What is to be said once."""
        sources = self._out, self.ids, self.group_ids
        return [warning for source in sources if source for warning in source.warnings]

    def problems(self) -> list[str]:
        return self.tables.problems()

    def figures(self) -> dict[str, object]:
        return {"frames not written": self.tables.lost} if self._out else {}

    def close(self) -> None:
        self._stack.close()

    def _continue_ids(self, id_file: Path | None, name: str, *tables: ResultTable) -> PersistentIds:
        """The tables are a check on the files, which may be missing, damaged or out of date."""
        files = [id_file.with_suffix(name) if tables == (GROUPS,) else id_file] if id_file else []
        if not self._out:
            return PersistentIds(files)
        files.append(self._out.path / name)
        is_noted = bool(read_last_id(files[-1]))
        last = max(recovery.highest_id(self._out.path, each, recent=is_noted) for each in tables)
        return PersistentIds(files, last)


def _continue_tables(out: OutputFolder) -> ResultTables:
    """Whoever was in a zone when the last run crashed leaves it now."""
    leaves = recovery.missing_leaves(out.path)
    for table in (ONLINE, FINAL):
        if recovery.is_resaved(out.path / table.name, table):
            with suppress(OSError):
                rotate(out.path / table.name)
    tables = ResultTables(out.target)
    tables.write_headers()
    for stamp, row in leaves:
        tables.add(EVENTS.name, stamp, row)
    return tables
