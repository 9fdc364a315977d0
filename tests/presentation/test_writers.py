"""Every writer goes where its path leads, and a failed write loses nothing."""

import bz2
import errno
import gzip
import io
import lzma
import os
import shutil
import signal
import stat
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from hubadmm import export, plot
from hubadmm._presentation.writing import graphml

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, pipes and modes")


def hide(monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)


def test_a_missing_extra_says_how_to_install_it(solution, monkeypatch):
    hide(monkeypatch, "networkx")
    hide(monkeypatch, "matplotlib")
    with pytest.raises(ImportError, match=r'pip install "\.\[graph\]"'):
        export.to_networkx(solution)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        plot.network(solution)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def earlier(tmp_path, monkeypatch):
    hide(monkeypatch, "matplotlib")
    hide(monkeypatch, "networkx")
    for name in ("hubs.csv", "edges.csv", "network.graphml", "network.png", "mine.txt"):
        (tmp_path / name).write_text(f"earlier {name}")
    return contents(tmp_path)


def test_without_extras_save_writes_graphml_and_leaves_no_stale_figure(solution, earlier, tmp_path):
    written = [path.name for path in export.save(solution, tmp_path)]
    assert written == [
        *("summary.txt", "hubs.csv", "nodes.csv", "edges.csv", "network.graphml", "report.html")
    ]
    assert set(contents(tmp_path)) == {*written, "mine.txt"}
    assert contents(tmp_path)["network.graphml"].count(b"<edge ") == solution.n_edges


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_earlier_output(
    solution, earlier, tmp_path, monkeypatch, error
):
    def fail(*_):
        raise error

    monkeypatch.setattr(graphml, "_lines", fail)
    with pytest.raises(type(error)):
        export.save(solution, tmp_path)
    assert contents(tmp_path) == earlier


def before_move(monkeypatch, number, action):
    replace, calls = os.replace, []

    def counting(source, target):
        calls.append(source)
        if len(calls) == number:
            action()
        replace(source, target)

    monkeypatch.setattr(os, "replace", counting)


@pytest.mark.parametrize("number", [1, 3, 6, 9])
def test_a_file_that_cannot_be_moved_undoes_the_others(
    solution, earlier, tmp_path, monkeypatch, number
):
    def refuse():
        raise PermissionError("open in another program")

    before_move(monkeypatch, number, refuse)
    with pytest.raises(PermissionError):
        export.save(solution, tmp_path)
    assert contents(tmp_path) == earlier


def test_ctrl_c_between_two_moves_waits_for_the_rest(solution, earlier, tmp_path, monkeypatch):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    before_move(monkeypatch, 6, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        export.save(solution, tmp_path)
    signal.signal(signal.SIGINT, previous)
    now = contents(tmp_path)
    assert len(now) == 7 and [name for name in now if now[name] == earlier.get(name)] == [
        "mine.txt"
    ]


@pytest.fixture(params=["network.graphml", "hubs.csv", "report.html"])
def writer(request, solution, tmp_path_factory, monkeypatch):
    """A file's name, a function that writes to a path of that name, and the bytes it writes."""
    hide(monkeypatch, "matplotlib")

    def write(path):
        if request.param == "hubs.csv":
            export.save(solution, path.parent)
        elif request.param == "report.html":
            export.write_html(solution, path)
        else:
            export.write_graphml(solution, path)

    plain = tmp_path_factory.mktemp("plain") / request.param
    write(plain)
    return request.param, write, plain.read_bytes()


@posix
@pytest.mark.parametrize("dangling", [False, True])
def test_a_symbolic_link_is_written_through(writer, dangling, tmp_path):
    name, write, expected = writer
    (tmp_path / "store").mkdir()
    if not dangling:
        (tmp_path / "store" / "real").write_text("earlier")
    (tmp_path / "second").symlink_to("store/real")
    (tmp_path / name).symlink_to("second")
    write(tmp_path / name)
    assert (tmp_path / name).is_symlink() and (tmp_path / "second").is_symlink()
    assert contents(tmp_path / "store") == {"real": expected}


@posix
def test_a_pipe_is_written_through(writer, tmp_path):
    name, write, expected = writer
    os.mkfifo(tmp_path / name)
    reading = os.open(tmp_path / name, os.O_RDONLY | os.O_NONBLOCK)
    os.set_blocking(reading, True)
    with ThreadPoolExecutor(1) as pool, open(reading, "rb") as pipe:
        with open(tmp_path / name, "wb"):  # so that the reader waits, and cannot be left waiting
            received = pool.submit(pipe.read)
            write(tmp_path / name)
        assert received.result() == expected
    assert (tmp_path / name).is_fifo()


@posix
def test_a_descriptor_that_appends_keeps_what_came_before(writer, tmp_path):
    name, write, expected = writer
    with open(tmp_path / "log", "ab", buffering=0) as log:
        log.write(b"before")
        (tmp_path / name).symlink_to(f"/dev/fd/{log.fileno()}")  # as /dev/stdout is
        write(tmp_path / name)
        log.write(b"after")
    assert (tmp_path / "log").read_bytes() == b"before" + expected + b"after"


@posix
@pytest.mark.parametrize("mode", [None, 0o600, 0o664])
def test_a_file_keeps_its_mode_and_a_new_one_follows_the_umask(writer, mode, tmp_path):
    name, write, expected = writer
    if mode:
        (tmp_path / name).write_text("earlier")
        (tmp_path / name).chmod(mode)
    previous = os.umask(0o027)
    try:
        write(tmp_path / name)
    finally:
        os.umask(previous)
    assert stat.S_IMODE((tmp_path / name).stat().st_mode) == (mode or 0o640)
    assert (tmp_path / name).read_bytes() == expected


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="needs root on Linux")
def test_a_file_keeps_its_owner_and_gets_a_new_time(solution, tmp_path):
    path = tmp_path / "g.graphml"
    path.touch()
    os.chown(path, 1234, 5678)
    os.utime(path, (0, 0))
    export.write_graphml(solution, path)
    assert (path.stat().st_uid, path.stat().st_gid) == (1234, 5678) and path.stat().st_mtime > 0


def test_a_hard_link_sees_the_new_content(writer, tmp_path):
    name, write, expected = writer
    (tmp_path / name).write_bytes(b"longer" + expected)
    (tmp_path / "twin").hardlink_to(tmp_path / name)
    write(tmp_path / name)
    assert (tmp_path / "twin").read_bytes() == expected
    assert not list(tmp_path.glob(".*"))


def unzip(packed):
    return zipfile.ZipFile(io.BytesIO(packed)).read("g.graphml")


@pytest.mark.parametrize(
    ("suffix", "unpack"),
    [
        (".gz", gzip.decompress),
        (".GZ", gzip.decompress),
        (".bz2", bz2.decompress),
        (".xz", lzma.decompress),
        (".zip", unzip),
    ],
)
def test_a_name_that_says_so_is_compressed(solution, suffix, unpack, tmp_path):
    export.write_graphml(solution, tmp_path / "g.graphml")
    export.write_graphml(solution, tmp_path / f"g.graphml{suffix}")
    plain, packed = ((tmp_path / f"g.graphml{end}").read_bytes() for end in ("", suffix))
    assert unpack(packed) == plain and len(packed) < len(plain) / 2


@pytest.mark.parametrize("name", ["g.graphml.zst", "g.tar.gz"])
def test_an_archive_that_is_not_written_is_refused(solution, earlier, name, tmp_path):
    with pytest.raises(ValueError, match=r"End the name in \.gz"):
        export.write_graphml(solution, tmp_path / name)
    assert contents(tmp_path) == earlier


@posix
def test_a_bad_path_is_named_and_nothing_changes(solution, earlier, tmp_path):
    with pytest.raises(FileNotFoundError) as error:
        export.write_graphml(solution, tmp_path / "absent" / "g.graphml")
    assert error.value.filename == str(tmp_path / "absent" / "g.graphml")
    with pytest.raises(IsADirectoryError):
        export.write_graphml(solution, tmp_path)
    for target, cause in (("hubs.csv", "same file as"), ("nodes.csv", "symbolic links")):
        (tmp_path / "nodes.csv").symlink_to(target)
        with pytest.raises(OSError, match=cause):
            export.save(solution, tmp_path)
        (tmp_path / "nodes.csv").unlink()
    assert contents(tmp_path) == earlier


def test_a_read_only_file_is_refused(solution, earlier, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: path.name != "edges.csv")  # root may write
    with pytest.raises(PermissionError, match=r"read-only.*edges\.csv"):
        export.save(solution, tmp_path)
    assert contents(tmp_path) == earlier


@posix
def test_a_reader_that_has_gone_leaves_the_files(solution, earlier, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    (tmp_path / "nodes.csv").symlink_to(f"/dev/fd/{writing}")
    with pytest.raises(BrokenPipeError, match=r"nodes\.csv"):
        export.save(solution, tmp_path)
    os.close(writing)
    (tmp_path / "nodes.csv").unlink()
    assert contents(tmp_path) == earlier


@pytest.mark.parametrize("number", range(1, 7))
def test_a_full_disk_while_overwriting_in_place_restores_every_file(
    solution, earlier, tmp_path, monkeypatch, number
):
    """On macOS and Windows each of the three old files is copied, then overwritten."""
    copy, calls = shutil.copyfileobj, []

    def filling(source, target):
        calls.append(source)
        if len(calls) == number:
            target.write(b"half of it, which is longer than the old content")
            raise OSError(errno.ENOSPC, "No space left on device")
        copy(source, target)

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(shutil, "copyfileobj", filling)
    with pytest.raises(OSError, match="No space"):
        export.save(solution, tmp_path)
    assert contents(tmp_path) == earlier
