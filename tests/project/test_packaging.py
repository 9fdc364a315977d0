"""What the wheel holds. `.ci/packaging` goes further, and installs and runs it."""

import email
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.build import build_wheel

import hubadmm

ROOT = Path(__file__).parents[2]
INFO = f"hubadmm-{hubadmm.__version__}.dist-info"
SOURCES = (".py", ".html", ".css", ".js")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        name = build_wheel(str(folder))
    with zipfile.ZipFile(folder / name) as archive:
        yield archive


def test_it_holds_both_typed_packages_and_nothing_else(wheel):
    expected = {"hubadmm/py.typed", "hubcvx/py.typed"}
    for package in ("hubadmm", "hubcvx"):
        files = (path for path in (ROOT / package).rglob("*") if path.suffix in SOURCES)
        expected |= {path.relative_to(ROOT).as_posix() for path in files}
    assert {name for name in wheel.namelist() if not name.startswith(INFO)} == expected


def test_it_has_the_command_and_the_licence(wheel):
    assert b"hubadmm = hubadmm._cli:main" in wheel.read(f"{INFO}/entry_points.txt")
    assert wheel.read(f"{INFO}/licenses/LICENSE").startswith(b"MIT License")


@pytest.mark.parametrize(
    ("package", "extra"),
    [
        ("networkx", "graph"),
        ("dask", "dask"),
        ("pyarrow", "parquet"),
        ("h5py", "h5ad"),
    ],
)
def test_optional_packages_come_only_with_an_extra(wheel, package, extra):
    metadata = email.message_from_bytes(wheel.read(f"{INFO}/METADATA"))
    needs = [line for line in metadata.get_all("Requires-Dist") if line.startswith(package)]
    assert all("extra ==" in line for line in needs)
    assert any(line.endswith(f"extra == '{extra}'") for line in needs)


def test_the_extras_of_earlier_releases_can_still_be_asked_for(wheel):
    metadata = email.message_from_bytes(wheel.read(f"{INFO}/METADATA"))
    assert {"plot", "graph", "dask", "report"} <= set(metadata.get_all("Provides-Extra"))


def test_every_requirement_has_a_floor_that_ci_installs(wheel):
    metadata = email.message_from_bytes(wheel.read(f"{INFO}/METADATA"))
    tools = re.compile(r"extra == '(lint|docs)'")  # which run only at their newest
    needs = [line for line in metadata.get_all("Requires-Dist") if not tools.search(line)]
    run = subprocess.run([sys.executable, ROOT / ".ci/floors.py"], capture_output=True, text=True)
    floors = {re.sub(r"\[.*?\]|;.*", "", line).replace(">=", "==") for line in needs}
    assert floors == set(run.stdout.split())
