import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.ros import wait_until

from rgbd_tracking.cli.main import main
from rgbd_tracking.io.tables.reading import read_labels


def test_ctrl_c_keeps_the_tables_so_far_and_the_earlier_ones(tmp_path):
    assert (
        main(["simulate", "crowd", "--people", "20", "--duration", "150", "--out", str(tmp_path)])
        == 0
    )
    (out := tmp_path / "out").mkdir()
    (out / "tracks.csv").write_text("earlier")
    program = "import sys; from rgbd_tracking.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "track", tmp_path / "detections.csv", "--out", out]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: any(p.stat().st_size for p in out.glob(".*/online.csv")), 300)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and str(out / "interrupted") in said
    assert sorted(path.name for path in out.iterdir()) == ["interrupted", "tracks.csv"]
    assert (out / "tracks.csv").read_text() == "earlier"
    online, final = (
        read_labels(out / "interrupted" / name) for name in ("online.csv", "tracks.csv")
    )
    assert [each.stamp for each in final] == [each.stamp for each in online]
    assert 0 < len(final) < 1500


def interrupted_at_import(module, script, *words):
    """The exit status and the error output of one of the installed scripts."""
    path = Path(__file__).parents[2] / "scripts" / script
    program = f"""
import signal, sys
sys.addaudithook(
    lambda event, values: event == "import" and values[0] == {module!r}
    and signal.raise_signal(signal.SIGINT)
)
{path.read_text()}
"""
    done = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True)
    return done.returncode, done.stderr


@pytest.mark.parametrize("module", ["argparse", "rgbd_tracking.base.text", "numpy"])
def test_ctrl_c_while_a_command_loads_gives_no_traceback(module):
    result = interrupted_at_import(module, "rgbd-tracking.in", "evaluate", "a.csv", "b.csv")
    assert result == (130, "rgbd-tracking: interrupted\n")


def test_nor_does_it_while_a_node_loads():
    assert interrupted_at_import("rgbd_tracking.ros.runtime.main", "node.in") == (0, "")
