import subprocess
import sys

from rgbd_tracking.cli.main import main
from rgbd_tracking.io.tables.reading import read_labels

# What the standard library's manual lists as missing on Windows or macOS.
WITHOUT_LINUX = """
import os, signal, sys
import filelock  # Where it has no fcntl, it has msvcrt.
for module in "fcntl grp pwd resource termios".split():
    sys.modules[module] = None
for name in "fdatasync fork lockf nice pread pwrite sched_getaffinity statvfs".split():
    delattr(os, name)
for name in "SIGALRM SIGHUP SIGPIPE SIGUSR1 pthread_sigmask setitimer".split():
    delattr(signal, name)
from rgbd_tracking.cli.main import main
sys.exit(main())
"""


def test_track_runs_without_the_modules_and_functions_of_linux(tmp_path):
    options = "--duration", "0.5", "--size", "320x240", "--out", str(tmp_path)
    assert main(["simulate", "room", *options]) == 0
    command = ["track", tmp_path / "bag", "--out", tmp_path / "out"]
    done = subprocess.run([sys.executable, "-c", WITHOUT_LINUX, *command], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert any(len(frame.ids) for frame in read_labels(tmp_path / "out" / "tracks.csv"))
