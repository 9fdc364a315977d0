"""The flags of the commands, by the groups of their help. Each sets the parameter of its `dest`."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

LAMBDAS = ("lambda1", "lambda2", "lambda3")
_FILE = (
    "text (also GCT or a GEO series matrix), xlsx, Parquet or h5ad, one row a sample; - for "
    "standard input"
)
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def add_fit(add: Callable[..., Any]) -> None:
    add(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help=f"{_FILE}; without it, a simulated network",
    )
    add(
        "--model",
        choices=("gaussian", "covariance", "binary"),
        default="gaussian",
        help="edges are partial correlations (the default), correlations, or Ising couplings",
    )
    add("--n-hubs", type=_integer(0), metavar="K", help="find penalties that give K hubs")
    _add_lambdas(add, _penalty, ": a number, or a list such as 0.2,0.3 to choose from")
    add(
        "--correlation",
        choices=("pearson", "spearman", "kendall", "polychoric"),
        help="ranks resist skew and outliers, and polychoric suits items of a few ordered levels "
        "(default: pearson)",
    )
    add(
        "--factors",
        dest="n_factors",
        type=lambda text: text if text == "auto" else _integer(0)(text),
        metavar="K",
        help="hidden factors to take out, such as batches: auto (the default), a number, or 0",
    )
    add(
        "--lambda-rank",
        type=_price,
        metavar="D",
        help="penalty on a low-rank part of the network, which absorbs hidden factors",
    )
    add(
        "--criterion",
        choices=("auto", "bic", "ebic", "mixed", "cv"),
        help="how penalties are chosen",
    )
    add(
        "--stability",
        dest="n_subsamples",
        type=_integer(1),
        metavar="N",
        help="refit N subsamples, and report how often each hub and edge is selected",
    )
    add(
        "--no-standardize",
        dest="standardize",
        action="store_const",
        const=False,
        help="fit the covariance matrix and not the correlation matrix",
    )
    add(
        "--samples",
        type=_integer(2),
        metavar="N",
        help="the file is a correlation or covariance matrix of N samples, or its triangle",
    )
    add(
        "--diagonal", **_one_of(yes=True, no=False), help="whether that triangle holds the diagonal"
    )


def add_compare(add: Callable[..., Any]) -> None:
    add("file", type=Path, metavar="FILE", help=_FILE)
    add("second", nargs="?", type=Path, metavar="SECOND", help="the table of the second group")
    add(
        "--groups",
        metavar="COLUMN",
        help="the column that gives each sample's group, or a file of groups, or FILE:COLUMN",
    )
    add("--reference", metavar="LABEL", help="the group that the other is compared with")
    add("--alpha", type=float, help="the largest adjusted p-value of a hub (default: 0.05)")
    add(
        "--permutations",
        dest="n_permutations",
        type=_integer(1),
        metavar="N",
        help="how often the groups' labels are shuffled (default: 999)",
    )
    add("--ridge", type=_price, metavar="R", help="added to both matrices' diagonals for the edges")
    _add_lambdas(add, _price, "")


def _add_lambdas(add: Callable[..., Any], convert: Callable[[str], Any], remark: str) -> None:
    roles = ("on ordinary edges", "on the edges of hubs", "on being a hub")
    for name, letter, role in zip(LAMBDAS, "ABC", roles, strict=True):
        add(f"--{name}", type=convert, metavar=letter, help=f"penalty {role}{remark}")


def add_main(add: Callable[..., Any]) -> None:
    add("--out", type=Path, metavar="DIR", help="write the page, tables and the figure here")
    add(
        "--hub-candidates",
        type=Path,
        metavar="FILE",
        help="a list of the variables that may be hubs, such as transcription factors",
    )


def add_analysis(add: Callable[..., Any]) -> None:
    add(
        "--top-variance",
        type=_integer(2),
        metavar="K",
        help="keep the K variables of highest variance",
    )
    add(
        "--missing",
        choices=("drop", "pairwise", "mode"),
        help="drop incomplete samples, use each pair's complete ones, or (binary) fill in the "
        "commoner answer",
    )
    add(
        "--transform",
        choices=("log1p", "clr", "rank", "difference"),
        help="for skewed values, counts or shares, outliers, or rows in time order",
    )
    add("--jobs", dest="n_jobs", type=int, metavar="N", help="worker processes; -1 for every core")
    add(
        "--seed",
        dest="random_state",
        type=_integer(0),
        default=0,
        metavar="N",
        help="seeds folds, subsamples and the simulated network (default: 0)",
    )
    add("--tol", type=float, help="relative duality gap to reach (default: 1e-8)")
    add("--max-iter", type=_integer(1), metavar="N", help="most iterations of one fit")


def add_table(add: Callable[..., argparse.Action]) -> list[argparse.Action]:
    return [
        add(
            "--variables-in-rows",
            action="store_true",
            help="each row is a variable, as in a table of genes",
        ),
        add(
            "--drop",
            action="append",
            default=[],
            metavar="NAME",
            help="leave out the column or row of this name; may be repeated",
        ),
        add(
            "--keep",
            action="append",
            default=[],
            metavar="NAME",
            help="read this column as data, though it looks like annotation; may be repeated",
        ),
        add(
            "--missing-codes",
            action="append",
            nargs="+",
            default=[],
            metavar="CODE",
            help="numbers or words that stand for a missing value, such as 999,-99",
        ),
        add(
            "--covariates",
            action="append",
            nargs="+",
            default=[],
            metavar="NAME",
            help="adjust for these columns, such as age,batch:category, or for a file with one row "
            "for each sample",
        ),
        add(
            "--levels",
            action="append",
            default=[],
            metavar="WORDS",
            help="answers as words, low to high, such as never,sometimes,often; may be repeated",
        ),
        add(
            "--names",
            metavar="COLUMN",
            help="the column that names the rows, or in an h5ad file the column of var",
        ),
    ]


def add_reading(add: Callable[..., argparse.Action]) -> list[argparse.Action]:
    return [
        add(
            "--row-names",
            **_one_of(yes=True, no=False),
            help="whether the first column holds names",
        ),
        add("--header-line", type=_integer(1), metavar="N", help="the line that holds the names"),
        add(
            "--no-header",
            dest="header_line",
            action="store_const",
            const=0,
            help="no line holds names",
        ),
        add(
            "--separator",
            type=_separator,
            metavar="SEP",
            help="comma, semicolon, tab, space, or one character",
        ),
        add("--decimal", **_one_of(point=".", comma=","), help="the decimal mark"),
        add("--encoding", metavar="NAME", help="for example cp1251 or shift_jis"),
        add("--sheet", metavar="NAME", help="the sheet of a workbook"),
    ]


def _penalty(text: str) -> float | list[float] | str:
    if text == "auto":
        return text
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = [math.nan]
    if not all(value >= 0 for value in values):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number >= 0, a list of them, or auto")
    if len(values) == 2 and "." not in text and text.replace(",", "").isdigit():
        raise argparse.ArgumentTypeError(
            f"write {text.replace(',', '.')} for one number, or {values[0]},{values[1]} for two"
        )
    return values[0] if len(values) == 1 else values


def _integer(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number >= {least}")
        return int(text)

    return convert


def _separator(text: str) -> str:
    character = _SEPARATORS.get(text, text)
    if len(character) != 1 or character in '"\r\n':
        raise argparse.ArgumentTypeError("give comma, semicolon, tab, space, or one character")
    return character


def _price(text: str) -> float | str:
    value = _penalty(text)
    if isinstance(value, list):
        raise argparse.ArgumentTypeError(f"{text!r} is not one number >= 0")
    return value


def _one_of(**meanings: Any) -> dict[str, Any]:
    def convert(text: str) -> Any:
        if text not in meanings:
            raise argparse.ArgumentTypeError(f"invalid choice: {text!r} ({' or '.join(meanings)})")
        return meanings[text]

    return {"type": convert, "metavar": "|".join(meanings)}
