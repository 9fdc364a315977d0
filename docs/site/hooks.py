"""What MkDocs needs beyond the pages of docs/, so that nothing has to be written twice.

The README is the home page, its table of pages is the menu, and each public name has an entry in
the reference.
"""

import html
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

import hubadmm
import hubcvx

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text("utf-8")


def members(module: ModuleType) -> dict[str, Any]:
    return {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}


def own_members(cls: type) -> Iterator[str]:
    """The methods and properties that have a docstring, less those of other libraries."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith(("hubadmm", "hubcvx"))]
    for name in dict.fromkeys(name for base in ours for name in vars(base)):
        member = inspect.getattr_static(cls, name)
        if not name.startswith("_") and inspect.isroutine(member) and inspect.getdoc(member):
            yield name


def entry(path: str, member: Any) -> str:
    inner = list(own_members(member)) if inspect.isclass(member) else []
    return f"::: {path}\n    options:\n      members: {inner}\n"


def reference() -> dict[str, str]:
    """The text of a page for each public module, and for each name at the top of hubadmm."""
    pages = {}
    for path, member in (members(hubadmm) | {"hubcvx": hubcvx}).items():
        inner = members(member) if inspect.ismodule(member) else {}
        first = f"{entry(path, member)}      heading_level: 1\n"
        pages[path] = "\n".join([first, *(entry(*pair) for pair in inner.items())])
    return pages


def on_config(config: Any) -> None:
    listed = re.findall(r"^\| \[(.+?)\]\(docs/([\w-]+\.md)\) \|", README, re.MULTILINE)
    names = [{path.rpartition(".")[2]: f"reference/{path}.md"} for path in reference()]
    manual = [{title: page} for title, page in listed]
    config.nav = [{"Home": "index.md"}, {"Manual": manual}, {"Reference": names}]


def on_files(files: Files, config: Any) -> None:
    pages = {f"reference/{path}.md": text for path, text in reference().items()}
    pages["index.md"] = README.replace("](docs/", "](").replace("](LICENSE)", "](licence.txt)")
    pages["licence.txt"] = (ROOT / "LICENSE").read_text("utf-8")
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """On the page that lists the public names, link each to its entry."""
    if page.file.src_uri != "interface.md":
        return markdown

    def link(match: re.Match[str]) -> str:
        path = match[1] if match[1].startswith("hubcvx") else f"hubadmm.{match[1]}"
        return f"| [`{match[1]}`][{path}] |"

    return re.sub(r"^\| `([\w.]+)` \|", link, markdown, flags=re.MULTILINE)


def on_page_content(content: str, **_: Any) -> str:
    """Write formulas as MathML, which a browser draws without a script."""

    def formula(match: re.Match[str]) -> str:
        return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")

    pattern = r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>'
    return re.sub(pattern, formula, content, flags=re.DOTALL)
