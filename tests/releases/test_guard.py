"""The runner of earlier releases' tests leaves none out in silence."""

import earlier
import pytest

TESTS = """
from hubadmm import _memory, hgl
LIMIT = _memory.at_hand()
def helper():
    return {}
def test_public():
    assert hgl and helper()
def test_private():
    assert LIMIT
"""


@pytest.fixture
def release(tmp_path, monkeypatch):
    def make(name, listed=("test_it.py::test_private",), value=1):
        monkeypatch.setitem(earlier.LEFT_OUT, name, {"constants": {}, "private": listed})
        (tmp_path / name / "tests").mkdir(parents=True)
        (tmp_path / name / "tests/test_it.py").write_text(TESTS.format(value))
        return tmp_path / name

    return make


def test_public_tests_outlive_a_private_import(release):
    earlier.prune(root := release("old"), None)
    exec((root / "tests/test_it.py").read_text(), left := {})
    assert set(left) == {"__builtins__", "hgl", "helper", "test_public"}


@pytest.mark.parametrize(
    ("listed", "fault"),
    [
        ([], "test_private is not listed"),
        (["test_it.py", "test_gone.py"], "test_gone.py is listed"),
    ],
)
def test_the_list_must_be_exact(release, listed, fault):
    with pytest.raises(ValueError, match=fault):
        earlier.prune(release("old", listed), None)


def test_a_test_is_a_repeat_only_if_its_helpers_are_too(release):
    seen = earlier.wordings(release("today"))
    assert earlier.prune(release("same"), seen)[0] == {"run": 0, "left out": 1, "repeated": 1}
    assert earlier.prune(release("other", value=2), seen)[0]["run"] == 1


@pytest.mark.parametrize(("folder", "repeated"), [("tests", 0), ("tests/elsewhere", 1)])
def test_a_new_fixture_counts_only_where_the_test_can_see_it(release, folder, repeated):
    (shared := release("today") / folder).mkdir(exist_ok=True)
    (shared / "conftest.py").write_text("def hgl(): ...")
    seen = earlier.wordings(shared.parents[folder.count("/")])
    assert earlier.prune(release("same"), seen)[0]["repeated"] == repeated


def test_a_checkout_without_the_release_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(earlier, "ROOT", tmp_path)
    with pytest.raises(LookupError, match="not in this checkout's git history"):
        earlier.unpack("61b176e", tmp_path, "tests")
