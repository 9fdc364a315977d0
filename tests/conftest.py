"""Hypothesis profiles, two options, and access to the real data."""

import os
import signal
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

# No deadline: the first example of a test may pay for compilation.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    print_blob=True,
    report_multiple_bugs=False,
    suppress_health_check=[HealthCheck.too_slow],
)
# A fresh and longer search: pytest --hypothesis-profile=wide
settings.register_profile(
    "wide", settings.get_profile("seeded"), derandomize=False, max_examples=250
)
settings.register_profile("brief", settings.get_profile("seeded"), max_examples=7)
settings.load_profile("seeded")

# A shell's background jobs ignore Ctrl-C, and some tests send it.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption(
        "--one-case-each", action="store_true", help="run the last case of each parametrized test"
    )
    parser.addoption(
        "--rewrite-output", action="store_true", help="put what examples print into the manual"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--one-case-each"):
        last = {item.nodeid.partition("[")[0]: item for item in items}
        config.hook.pytest_deselected(items=list(set(items) - set(last.values())))
        items[:] = last.values()


@pytest.fixture
def scratch_folder(tmp_path, monkeypatch):
    """Work in an empty folder and without a screen, as an example that writes and draws may."""
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    if data := os.environ.get("HUBADMM_DATA"):
        monkeypatch.setenv("HUBADMM_DATA", str(Path(data).resolve()))
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    plt.close("all")


@pytest.fixture(scope="session")
def real_data():
    """A function from a CSV file's name under $HUBADMM_DATA to its table. It skips if absent."""
    read = cache(pd.read_csv)

    def load(name):
        folder = os.environ.get("HUBADMM_DATA")
        if not folder:
            pytest.skip(f"needs {name}: set HUBADMM_DATA to the folder of real data")
        if not (Path(folder) / name).is_file():
            pytest.skip(f"needs {name}, which is not in HUBADMM_DATA ({folder})")
        return read(Path(folder) / name).copy()

    return load
