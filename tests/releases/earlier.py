"""Run the tests that earlier releases shipped, against today's code.

    python tests/releases/earlier.py                    every release
    python tests/releases/earlier.py c72f07f/tests/cli/test_cli.py -k help -x

Other arguments go to pytest. The tests come from git history, and `left_out.toml` lists each one
that is not run. With `--skip-repeats`, a test that today's suite or a later release holds word for
word, with all that it calls, is run only there.
"""

import ast
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections import defaultdict
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NETWORKS = "validation/networks.py"
LEFT_OUT = tomllib.loads(Path(__file__).with_name("left_out.toml").read_text("utf-8"))


def unpack(release, folder, *paths):
    """Write some paths of a release into a folder."""

    def git(*words):
        return subprocess.run(["git", "-C", ROOT, *words], capture_output=True)

    if git("cat-file", "-e", release).returncode:
        git("fetch", "--unshallow")
    archive = git("archive", release, *paths)
    if archive.returncode:
        raise LookupError(
            f"Release {release} is not in this checkout's git history, so the promise to it "
            f"cannot be tested. Use a full clone. Git says: {archive.stderr.decode().strip()}"
        )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        for member in files:
            if member.isfile():
                path = Path(folder, member.name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(files.extractfile(member).read())


def is_private(dotted):
    """Whether a name lies outside the promise. `main` is the command, and so within it."""
    package, *parts = dotted.split(".")
    hidden = any(part.startswith("_") and not part.endswith("__") for part in parts)
    return package in ("hubadmm", "hubcvx") and hidden and dotted != "hubadmm._cli.main"


def imports(statement):
    """The names that an import binds, each with its dotted source."""
    if not isinstance(statement, ast.Import | ast.ImportFrom):
        return []
    prefix = f"{statement.module}." if isinstance(statement, ast.ImportFrom) else ""
    return [(a.asname or a.name.partition(".")[0], prefix + a.name) for a in statement.names]


@cache
def mentions(statement):
    """The names in a statement (an argument may be a fixture), its attributes and its imports."""
    nodes = list(ast.walk(statement))
    return (
        {getattr(node, "id", None) or getattr(node, "arg", None) for node in nodes},
        {node.attr for node in nodes if isinstance(node, ast.Attribute)},
        [source for node in nodes for _, source in imports(node)],
    )


@cache
def spelling(need):
    return need if isinstance(need, str) else ast.dump(need)


def is_test(statement):
    return getattr(statement, "name", "").lower().startswith("test")


class Module:
    """A file of tests, as top-level statements and what each of them leans on."""

    def __init__(self, path, constants):
        self.path = path
        lines = path.read_text("utf-8").split("\n")
        self.text = "\n".join(constants.get(line, line) for line in lines)
        self.body = ast.parse(self.text).body
        self.definitions = defaultdict(list)
        for statement in self.body:
            for name, source in imports(statement):
                self.definitions[name].append(source)
            if hasattr(statement, "name"):
                self.definitions[statement.name].append(statement)
            elif not imports(statement):
                for node in ast.walk(statement):
                    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                        self.definitions[node.id].append(statement)

    def needs(self, statement, helpers=()):
        """The statements and the dotted imports that a statement reaches, itself included."""
        found, waiting = set(), [statement, *self.definitions.get("pytestmark", ())]
        while waiting:
            item = waiting.pop()
            if item in found:
                continue
            found.add(item)
            if isinstance(item, str):
                names = item.split(".") if helpers else ()
            else:
                plain, attributes, sources = mentions(item)
                names = plain | attributes if helpers else plain  # as in cases.solve
                waiting += sources
            for module in (self, *helpers):
                waiting += [d for name in names for d in module.definitions.get(name, ())]
        return found

    def private_names(self, statement):
        return sorted(n for n in self.needs(statement) if isinstance(n, str) and is_private(n))

    def wording(self, test, helpers):
        """A test with all that it calls. It is None if the test reads files of its release."""
        in_reach = [helper for helper in helpers if helper.path.parent in self.path.parents]
        needs = self.needs(test, in_reach)
        studies = {n.split(".")[1] for n in needs if str(n).startswith("validation.")}
        if studies == {"networks"}:  # a helper like the others; the rest of validation/ is not
            needs = self.needs(test, [*in_reach, *(h for h in helpers if h.path.match(NETWORKS))])
        parts = frozenset(map(spelling, needs))
        reads = any("'__file__'" in part for part in parts) or studies - {"networks"}
        return None if reads else parts

    def write_without(self, statements):
        lines = self.text.split("\n")
        for statement in statements:
            first = min(n.lineno for n in (statement, *getattr(statement, "decorator_list", ())))
            for k in range(first - 1, statement.end_lineno):
                lines[k] = ""  # so that a failure has the release's line number
            if public := [pair for pair in imports(statement) if not is_private(pair[1])]:
                parts = [(*source.rpartition("."), name) for name, source in public]
                lines[first - 1] = "; ".join(f"from {m} import {a} as {b}" for m, _, a, b in parts)
        self.path.write_text("\n".join(lines), "utf-8")


def suite(root, constants):
    """The files of tests under a folder, and the helper modules beside them."""
    paths = [path for path in sorted(root.glob("tests/**/*.py")) if path.parent.name != "releases"]
    modules = [Module(path, constants) for path in (*paths, *root.glob(NETWORKS))]
    tests = [module for module in modules if module.path.name.startswith("test_")]
    return tests, [module for module in modules if module not in tests]


def wordings(root, constants=None):
    modules, helpers = suite(root, constants or {})
    return {m.wording(s, helpers) for m in modules for s in m.body if is_test(s)} - {None}


def prune(root, seen):
    """Take the listed tests out of a release, and the private imports that only they need.

    A test whose wording is in `seen` goes too, unless that is None. This returns how many
    tests are run, left out and repeated, and the single cases that pytest is to deselect.
    """
    groups = dict(LEFT_OUT[root.name])
    modules, helpers = suite(root, groups.pop("constants"))
    listed = [name for group in groups.values() for name in group]
    counts, unused, faults = dict.fromkeys(("run", "left out", "repeated"), 0), set(listed), []
    for module in modules:
        file = module.path.relative_to(root / "tests").as_posix()
        if file in listed:
            unused.remove(file)
            counts["left out"] += sum(map(is_test, module.body))
            module.path.unlink()
            continue
        dropped = [statement for statement in module.body if module.private_names(statement)]
        for test in filter(is_test, module.body):
            name = f"{file}::{test.name}"
            cases = {entry for entry in listed if entry.startswith(f"{name}[")}
            unused -= {name, *cases}
            if name in listed:
                fate = "left out"
            elif test in dropped:
                faults.append(f"{name} is not listed, and names {module.private_names(test)}")
                continue
            elif seen is not None and (wording := module.wording(test, helpers)):
                fate = "repeated" if wording in seen else "run"
                seen |= set() if cases else {wording}
            else:
                fate = "run"
            counts[fate] += 1
            dropped += [] if fate == "run" else [test]
        module.write_without(dropped)
    faults += [f"{name} is listed, but is no test of the release" for name in sorted(unused)]
    if faults:
        raise ValueError("\n".join([f"left_out.toml is wrong for {root.name}:", *faults]))
    return counts, [f"--deselect=tests/{entry}" for entry in listed if "[" in entry]


def main(arguments):
    latest = next(iter(LEFT_OUT.values()))
    seen = wordings(ROOT, latest["constants"]) if "--skip-repeats" in arguments else None
    chosen = [word for word in arguments if word.split("/")[0] in LEFT_OUT]
    options = [word for word in arguments if word not in (*chosen, "--skip-repeats")]
    search = os.pathsep.join([str(ROOT), *filter(None, [os.environ.get("PYTHONPATH")])])
    environment = os.environ | {"PYTHONPATH": search}
    if data := os.environ.get("HUBADMM_DATA"):
        environment["HUBADMM_DATA"] = str(Path(data).resolve())
    statuses = []
    for release in LEFT_OUT:
        paths = [word.partition("/")[2] or "tests" for word in chosen if word.startswith(release)]
        if chosen and not paths:
            continue
        with tempfile.TemporaryDirectory() as folder:
            root = Path(folder, release)
            unpack(release, root, "tests", "validation", "docs", "README.md", "pyproject.toml")
            shutil.copy(ROOT / "tests/conftest.py", root / "tests")  # for its options
            counts, deselected = prune(root, seen)
            print(f"Tests of {release}:", ", ".join(f"{n} {k}" for k, n in counts.items()))
            sys.stdout.flush()
            command = [sys.executable, "-m", "pytest", *deselected, *options, *paths]
            statuses.append(subprocess.run(command, cwd=root, env=environment).returncode)
    return int(any(statuses))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
