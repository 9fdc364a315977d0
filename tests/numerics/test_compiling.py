"""Neither an upgrade, the cache on disk nor Ctrl-C can spoil a compiled loop."""

import os
import runpy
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
REPORT = "from {}.loop import step; print(step(), len(step.stats.cache_hits))"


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
    command = [sys.executable, "-B", "-c", f"{first}\n{REPORT.format(package.name)}"]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return tuple(map(int, done.stdout.split()))


def test_the_cache_holds_for_one_source_of_the_whole_package(package):
    assert run(package) == (1, 0)
    for path in package.rglob("*.py"):  # as a copy or a new checkout does
        if path.name != "loop.py":
            os.utime(path, (1e9, 1e9))
    assert run(package) == (1, 1)
    (package / "constant.py").write_text("STEP = 2")
    assert [run(package), run(package)] == [(2, 0), (2, 1)]


def test_a_new_index_revives_no_old_code(package):
    """As when a run is killed between writing the one and the other."""
    run(package)
    (code,) = package.glob("__pycache__/*.nbc")
    old = code.read_bytes()
    (package / "constant.py").write_text("STEP = 2")
    run(package)
    code.write_bytes(old)
    assert [run(package), run(package)] == [(2, 0), (2, 1)]


def test_an_upgrade_from_the_second_release_runs_none_of_its_code(tmp_path):
    earlier = runpy.run_path(str(Path(__file__).parents[1] / "releases" / "earlier.py"))
    earlier["unpack"]("c72f07f", tmp_path, "hubadmm")
    installed, loop = tmp_path / "hubadmm", tmp_path / "hubadmm" / "loop.py"
    loop.write_text(LOOP)  # stands for any file that both releases have unchanged
    (installed / "constant.py").write_text("STEP = 1")
    # It prints whether any loop of a fit was compiled, and whether any came from the cache.
    fit = """
import gc, hubadmm, numba
theta = hubadmm.hgl([[6, 2], [2, 1]], 0.1, method="admm").theta
assert abs(theta @ [[6, 1.9], [1.9, 1]] - [[1, 0], [0, 1]]).max() < 1e-3
loops = [f for f in gc.get_objects() if type(f) is numba.core.registry.CPUDispatcher]
print(int(any(f.stats.cache_misses for f in loops)), int(any(f.stats.cache_hits for f in loops)))
"""
    assert run(installed, fit) == (1, 0, 1, 0)

    for path in set(installed.rglob("*.py")) - {loop}:  # pip removes only what it installed
        path.unlink()
    today = Path(hubadmm.__file__).parent
    shutil.copytree(
        today, installed, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True
    )
    (installed / "constant.py").write_text("STEP = 2")
    assert [run(installed, fit), run(installed, fit)] == [(1, 0, 2, 0), (0, 1, 2, 1)]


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
