"""Neither the cache on disk nor Ctrl-C can spoil a compiled loop."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hubadmm

LOOP = """
from ._numerics.jit import compiled
from .constant import STEP

@compiled
def step():
    return STEP
"""
REPORT = "from package.loop import step; print(step(), len(step.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    """A package with our way of compiling, and a loop that takes a constant from another file."""
    folder = tmp_path / "package"
    source = Path(hubadmm.__file__).with_name("_numerics")
    shutil.copytree(source, folder / "_numerics", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "loop.py").write_text(LOOP)
    (folder / "constant.py").write_text("STEP = 1")
    return folder


def run(package, first=""):
    """What the loop returns in a new process, and whether it came from the cache."""
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", f"{first}\n{REPORT}"]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return tuple(map(int, done.stdout.split()))


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_stops_no_loop_and_revives_no_old_one(package):
    assert run(package) == (1, 0)
    (package / "loop.py").write_text(LOOP.replace("return STEP", "return STEP + 10"))
    # Room for the index, but not for the code that it points to.
    (index,), (code,) = (list(package.glob(f"__pycache__/*.{end}")) for end in ("nbi", "nbc"))
    limit = (index.stat().st_size + code.stat().st_size) // 2
    full = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    assert [run(package, full), run(package)] == [(11, 0), (11, 0)]


def test_a_cache_that_was_cut_short_is_compiled_again(package):
    run(package)
    for path in package.glob("__pycache__/*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert [run(package) for _ in range(3)] == [(1, 0), (1, 0), (1, 1)]


def test_ctrl_c_inside_a_callback_of_llvm_is_raised_and_the_loop_still_works(package):
    interrupt = f"""
import signal
from numba.core.codegen import CPUCodeLibrary
hook = CPUCodeLibrary._object_compiled_hook
def interrupted(module, code):
    if module.name == "step":
        signal.raise_signal({signal.SIGINT:d})
    hook(module, code)
CPUCodeLibrary._object_compiled_hook = interrupted
from package.loop import step
try:
    step()
except KeyboardInterrupt:
    print(130)
"""
    assert run(package, interrupt) == (130, 1, 0)
