import signal
import subprocess
import sys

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


@pytest.mark.parametrize("module", ["argparse", "rgbd_tracking.base.text", "numpy"])
def test_ctrl_c_while_the_program_loads_gives_no_traceback(module):
    program = f"""
import signal, sys
sys.addaudithook(
    lambda event, values: event == "import" and values[0] == {module!r}
    and signal.raise_signal(signal.SIGINT)
)
from rgbd_tracking.cli.main import main
sys.exit(main(["evaluate", "truth.csv", "tracks.csv"]))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "rgbd-tracking: interrupted\n")
