"""Runs that meet in a folder or are killed there, and names that a spreadsheet could run."""

import csv
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from hubadmm import export
from hubadmm._presentation.writing import files
from hubadmm._presentation.writing.files import write_files
from hubadmm._presentation.writing.spreadsheet import as_text

posix = pytest.mark.skipif(os.name != "posix", reason="needs locks on folders, and signals")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write(folder, content, names="ab"):
    write_files({folder / name: [content] for name in names})


@posix
def test_a_run_that_starts_during_anothers_last_step_waits_for_it(tmp_path, monkeypatch):
    write(tmp_path, b"old")
    replace, later = os.replace, []

    def start_another(source, target):
        replace(source, target)
        if not later:
            later.append(pool.submit(write, tmp_path, b"second"))
            with pytest.raises(TimeoutError):
                later[0].result(timeout=0.2)

    monkeypatch.setattr(os, "replace", start_another)
    with ThreadPoolExecutor(1) as pool:
        write(tmp_path, b"first")
    later[0].result()
    assert contents(tmp_path) == {"a": b"second", "b": b"second"}


@posix
def test_single_files_are_written_side_by_side_and_keep_their_drafts(tmp_path):
    drafting, overtaken = threading.Event(), threading.Event()

    def slowly():
        drafting.set()
        assert overtaken.wait(30)
        yield b"slow"

    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(write_files, {tmp_path / "a": slowly()})
        assert drafting.wait(30)
        write(tmp_path, b"quick", "a")
        overtaken.set()
    slow.result()
    assert contents(tmp_path) == {"a": b"slow"}


@posix
def test_another_programs_lock_only_delays(tmp_path, monkeypatch):
    import fcntl

    monkeypatch.setattr(files, "_PATIENCE_IN_SECONDS", 0.05)
    lock = os.open(tmp_path, os.O_RDONLY)
    fcntl.flock(lock, fcntl.LOCK_EX)
    write(tmp_path, b"new")
    os.close(lock)
    assert contents(tmp_path) == {"a": b"new", "b": b"new"}


@posix
def test_the_next_good_run_clears_away_a_killed_ones_drafts(tmp_path):
    code = """
import os, pathlib, sys
from hubadmm._presentation.writing.files import write_files
folder = pathlib.Path(sys.argv[1])
write_files({folder / "a": [b"lost"], folder / "b": map(os.kill, [os.getpid()], [9])})
"""
    assert subprocess.run([sys.executable, "-c", code, tmp_path]).returncode == -signal.SIGKILL
    mine = {".a.mine.new": b"", ".c.0123456789ab.new": b""}
    for name in mine:
        (tmp_path / name).touch()
    left = contents(tmp_path)
    assert len(left) == 4
    with pytest.raises(TypeError):
        write(tmp_path, None)
    assert contents(tmp_path) == left
    write(tmp_path, b"new")
    assert contents(tmp_path) == mine | {"a": b"new", "b": b"new"}


@posix
def test_a_hangup_between_two_moves_waits_for_the_rest(tmp_path, monkeypatch):
    replace, seen = os.replace, []
    previous = signal.signal(signal.SIGHUP, lambda *_: seen.append(contents(tmp_path)))
    monkeypatch.setattr(os, "replace", lambda *at: (replace(*at), signal.raise_signal(1)))
    try:
        write(tmp_path, b"new")
    finally:
        signal.signal(signal.SIGHUP, previous)
    assert seen == [{"a": b"new", "b": b"new"}]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula_wherever_a_spreadsheet_splits(solution, tmp_path, delimiter):
    awkward = ["a;=1+1;", "b\t@x", "c\n+1", 'd;"=1"', "e; =1", "f;'=1", "f;=1", "g\r=1"]
    names = [*awkward, *solution.names[len(awkward) :]]
    export.save(solution, tmp_path, names=names)
    with (tmp_path / "nodes.csv").open(newline="") as file:
        cells = [cell.lstrip() for row in csv.reader(file, delimiter=delimiter) for cell in row]
    assert len(cells) > solution.p and not [c for c in cells if c.startswith(("=", "+", "@"))]
    assert len(set(map(as_text, names))) == len(names)
    assert as_text("k__Bacteria;p__A-1; c") == "k__Bacteria;p__A-1; c"
