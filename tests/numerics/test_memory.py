"""The memory guard sees every limit that the process is under."""

import math
import subprocess
import sys
from functools import partial
from pathlib import Path

import joblib
import pytest

import hubadmm
from hubadmm._numerics import memory
from hubadmm._selection.workers import Workers

GIB = 2**30
V1 = "36 32 0:33 {root} {mount} rw,relatime shared:9 - cgroup cgroup rw,memory"
V2 = "42 32 0:39 {root} {mount} rw,relatime - cgroup2 cgroup2 rw"


@pytest.mark.parametrize(
    ("mounted", "root", "groups", "files", "expected"),
    [
        (V2, "/", "0::/job/step", {"job/memory.max": 7, "job/step/memory.max": "max"}, 7),
        (V2, "/", "0::/job/step", {"job/memory.max": 7, "job/step/memory.max": 5}, 5),
        (V2, "/", "0::/job", {"job/memory.max": "max", "other/memory.max": 1}, math.inf),
        (V2, "/", "0::/", {"memory.max": 3}, 3),
        (V1, "/", "5:cpu:/x\n4:memory:/a/b", {"a/memory.limit_in_bytes": 4}, 4),
        (V1, "/pod", "4:cpu,memory:/pod/a", {"a/memory.limit_in_bytes": 6}, 6),
        (V1, "/pod", "4:memory:/pod", {"memory.stat": "rss 1\nhierarchical_memory_limit 2"}, 2),
        (V1, "/pod", "4:memory:/elsewhere", {"memory.limit_in_bytes": 8}, 8),
    ],
)
def test_the_least_limit_of_a_group_and_its_parents_counts(
    tmp_path, mounted, root, groups, files, expected
):
    mount = tmp_path / "control groups"
    for name, content in files.items():
        (mount / name).parent.mkdir(parents=True, exist_ok=True)
        (mount / name).write_text(f"{content}\n")
    (tmp_path / "memory.max").write_text("0")  # above the mount, so none of ours
    (tmp_path / "cgroup").write_text(groups)
    escaped = str(mount).replace(" ", r"\040")
    (tmp_path / "mountinfo").write_text(mounted.format(root=root, mount=escaped))
    assert memory.group_limit(tmp_path) == expected


def test_a_system_without_control_groups_has_no_such_limit(tmp_path):
    assert memory.group_limit(tmp_path) == math.inf


def test_a_groups_limit_reaches_the_guard_less_what_the_process_holds(monkeypatch):
    monkeypatch.setattr(memory, "group_limit", lambda: 3 * GIB)
    monkeypatch.setattr(memory, "_capacity", memory._capacity.__wrapped__)
    assert 0 < memory.at_hand() < 3 * GIB
    with pytest.raises(MemoryError, match=r"It needs about 3\.0 GiB, but .* has 3\.0 GiB.* Less\."):
        memory.require(3 * GIB, "It", "Less.")


UNDER_ULIMIT = """
import resource, sys, numpy, psutil, hubadmm
from hubadmm._numerics import memory
X = numpy.eye(2)[:, numpy.arange(3000) % 2]
which, field = getattr(resource, sys.argv[1]), sys.argv[2]
limit = getattr(psutil.Process().memory_info(), field) + 2**28
resource.setrlimit(which, (limit, limit))
print(numpy.empty(int(0.95 * memory.at_hand()), "u1").size / 2**28)
hubadmm.IsingLoss(X)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps these limits")
@pytest.mark.parametrize(
    ("which", "field", "flag"), [("RLIMIT_AS", "vms", "-v"), ("RLIMIT_DATA", "data", "-d")]
)
def test_under_ulimit_what_is_at_hand_can_be_had_and_more_is_refused(which, field, flag):
    run = subprocess.run(
        [sys.executable, "-c", UNDER_ULIMIT, which, field],
        capture_output=True,
        text=True,
        cwd=Path(hubadmm.__file__).parents[1],
    )
    assert float(run.stdout) == pytest.approx(0.95, abs=0.05)
    assert "MemoryError: The binary network" in run.stderr and f"`ulimit {flag}`" in run.stderr


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_share_the_memory_at_hand(backend):
    def tasks(share):
        return [partial(memory.require, share * memory.at_hand(), "A fold", "Less.")] * 2

    with joblib.parallel_config(backend=backend):
        assert Workers(1, False).run(tasks(0.6)) == Workers(2, False).run(tasks(0.2)) == [None] * 2
        with pytest.raises(MemoryError, match=r"for each of 2 workers\. Lower n_jobs"):
            Workers(2, False).run(tasks(0.6))


def test_the_number_of_workers_does_not_choose_the_method():
    p = math.isqrt(int(0.6 * memory.at_hand() / 8))
    with memory.limited_to(memory.share_of(2, processes=False)):
        assert memory.fits_dense(p, 1) and not memory.fits_dense(p, 2)
