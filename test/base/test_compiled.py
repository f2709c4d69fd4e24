import os
import subprocess
import sys

CALLER = """
from rgbd_tracking.base.compiled import kernel
from parts import (
    helper,
)

@kernel
def answer():
    return helper.inner()
"""
HELPER = """
from rgbd_tracking.base.compiled import inner_kernel
from parts.constants import VALUE

@inner_kernel
def inner():
    return VALUE
"""


def answer_and_cache_hits(folder):
    code = "from parts.caller import answer; print(answer(), len(answer.stats.cache_hits))"
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.check_output([sys.executable, "-c", code], cwd=folder, env=environment)
    return tuple(map(int, done.split()))


def test_a_kernel_follows_a_change_two_imports_away_and_no_other(tmp_path):
    parts = tmp_path / "parts"
    parts.mkdir()
    for name, text in {"caller": CALLER, "helper": HELPER, "constants": "VALUE = 1"}.items():
        (parts / f"{name}.py").write_text(text)
    assert answer_and_cache_hits(tmp_path) == (1, 0)
    (parts / "unrelated.py").write_text("VALUE = 5")
    os.utime(parts / "caller.py", (0, 0))
    assert answer_and_cache_hits(tmp_path) == (1, 1)
    (parts / "constants.py").write_text("VALUE = 2")
    assert answer_and_cache_hits(tmp_path) == (2, 0)


def test_kernels_run_uncached_on_a_numba_whose_private_parts_have_changed(tmp_path):
    (tmp_path / "parts").mkdir()
    for name, text in {"caller": CALLER, "helper": HELPER, "constants": "VALUE = 1"}.items():
        (tmp_path / "parts" / f"{name}.py").write_text(text)
    code = """
from numba.core import caching, cpu
caching.IndexDataCacheFile.__init__ = lambda *_, **__: None
del cpu.CPUTargetOptions
from parts.caller import answer
print(answer(), answer.stats.cache_path)
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"1", b"None"], done.stderr
    assert b"compiled on every run" in done.stderr
