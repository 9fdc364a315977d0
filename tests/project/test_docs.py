"""The manual's examples print what it shows, its links hold, and it names all that is public."""

import inspect
import os
import re
import shlex
from pathlib import Path

import pytest

import hubadmm
import hubcvx
from hubadmm._cli import main
from hubadmm._cli.arguments import parse

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
DECIMAL = re.compile(r"(-?\d+(?:\.\d+(?:e[-+]\d+)?|e[-+]\d+))")


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, *languages):
    return [match for match in BLOCK.finditer(text_of(page)) if match[2] in languages]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def examples(page):
    """Each block that is run, with the `text` block after it that shows its output, or None.

    All Python is run, and the commands whose output is shown, unless they are marked "not run".
    """
    every = list(BLOCK.finditer(text_of(page)))
    for block, after in zip(every, [*every[1:], None], strict=False):
        shown = after if after and after[2] == "text" and not after[1] else None
        if not block[1] and (block[2] == "python" or (block[2] == "sh" and shown)):
            yield block, shown


def commands(script):
    found = re.findall(r"hubadmm (\w[^\n&|>]*)", script.replace("\\\n", " "))
    return [shlex.split(command, comments=True) for command in found]


def run(page, block, namespace):
    if block[2] == "sh":
        assert {main(words) for words in commands(block[3])} == {0}
    else:
        padding = "\n" * block.string.count("\n", 0, block.start(3))  # for true line numbers
        exec(compile(padding + block[3], str(page), "exec"), namespace)


def agrees(shown, printed):
    """Whether two texts are alike, but for spacing, `...` and what a solver's tolerance allows."""
    shown, printed = (" ".join(text.split()) for text in (shown, printed))
    parts = DECIMAL.split(shown)
    words = (re.escape(part).replace(re.escape("..."), ".*?") for part in parts[::2])
    match = re.fullmatch(DECIMAL.pattern.join(words), printed)
    numbers = [
        [float(n) for n in group] for group in (parts[1::2], match.groups() if match else ())
    ]
    return bool(match) and numbers[0] == pytest.approx(numbers[1], rel=1e-6, abs=1e-5)


@pytest.mark.parametrize(
    ("shown", "alike"),
    [
        ("g4  12.1, gap 3.6e-07, 65 edges", True),
        ("g4 12.1, gap ... edges", True),
        ("g4 12.2, gap 1e-09, 65 edges", False),
        ("g4 -12.1, gap 1e-09, 65 edges", False),
        ("g5 12.1, gap 1e-09, 65 edges", False),
        ("g4 12.1, gap 1e-03, 65 edges", False),
        ("g4 12.1, gap 1e-09", False),
    ],
)
def test_output_that_is_out_of_date_is_caught(shown, alike):
    assert agrees(shown, "g4 12.1, gap 1e-09,\n65 edges\n") is alike


@each([page for page in PAGES if any(examples(page))])
@pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning")
def test_examples_run_and_print_what_is_shown(page, scratch_folder, capsys, pytestconfig):
    if "<!-- needs data -->" in text_of(page) and not os.environ.get("HUBADMM_DATA"):
        pytest.skip("its example reads real data: set HUBADMM_DATA")
    namespace, stale = {"__name__": "__main__"}, []
    for block, shown in examples(page):
        run(page, block, namespace)
        printed = capsys.readouterr().out
        if shown and not agrees(shown[3], printed):
            stale.append((shown, printed))
    if pytestconfig.getoption("--rewrite-output"):
        for shown, printed in reversed(stale):
            text, lines = text_of(page), re.sub(r" +\n", "\n", printed)
            page.write_text(text[: shown.start(3)] + lines + text[shown.end(3) :], "utf-8")
    for shown, printed in stale:
        assert shown[3] == printed, "pytest --rewrite-output puts what is printed into the page"


@each(PAGES)
def test_no_shown_output_goes_unchecked(page):
    checked = {shown.start() for _, shown in examples(page) if shown}
    rest = [b for b in BLOCK.finditer(text_of(page)) if not b[1] and b.start() not in checked]
    assert [block[0] for block in rest if block[2] not in ("python", "sh", "math")] == []


def test_command_examples_have_valid_flags():
    found = commands("".join(block[3] for page in PAGES for block in blocks(page, "sh")))
    assert found
    for words in found:
        if "--help" not in words:
            assert parse(words).command == words[0]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each(PAGES)
def test_relative_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", text_of(page)))
    broken = []
    for link in re.findall(r"""(?:\]\(|(?:src|href)=")(?!\w+:)([^)"\s]+)""", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_interface_page_has_every_public_name():
    names = {f"hubcvx.{name}" for name in hubcvx.__all__}
    for name in hubadmm.__all__:
        member = getattr(hubadmm, name)
        names |= {f"{name}.{n}" for n in member.__all__} if inspect.ismodule(member) else {name}
    rows = re.findall(r"^\| `([\w.]+)` \|", text_of(ROOT / "docs" / "interface.md"), re.MULTILINE)
    assert set(rows) == names


def test_the_command_page_has_exactly_the_commands_flags(capsys):
    for command in ("fit", "compare"):
        with pytest.raises(SystemExit):
            main([command, "--help"])
    flags = set(re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.MULTILINE))
    assert set(re.findall(r"--\w[\w-]*", text_of(ROOT / "docs" / "command-line.md"))) == flags
