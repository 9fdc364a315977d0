"""Real data sets, read from the folder that HUBADMM_DATA names."""

import os
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import entr

INDEXES = {"sp500": "SP500", "dow_jones": "INDEX"}  # the column that is each market's index


class DataMissing(Exception):
    """A real data set is not on this machine."""


def locate(name: str) -> Path:
    folder = os.environ.get("HUBADMM_DATA")
    if folder and (Path(folder) / name).is_file():
        return Path(folder) / name
    cause = f"it is not in {folder}" if folder else "HUBADMM_DATA is not set"
    raise DataMissing(
        f"{name} is needed, but {cause}. Set HUBADMM_DATA to the folder that holds it: "
        "docs/reproduction.md says where to get the data."
    )


def webkb() -> pd.DataFrame:
    """The student pages by their 100 terms of largest entropy, from the raw stemmed text."""
    path = locate("webkb-test-stemmed.txt")
    lines = (line.partition("\t") for line in path.read_text(encoding="utf-8").splitlines())
    pages = [Counter(text.split()) for label, _, text in lines if label.strip() == "student"]
    terms = sorted(set().union(*pages))
    if len(pages) < 2 or len(terms) < 100:
        raise DataMissing(f"{path} has too few lines of the form 'student', tab, words.")
    column = {term: j for j, term in enumerate(terms)}
    counts = np.zeros((len(pages), len(terms)))
    for row, page in zip(counts, pages, strict=True):
        row[[column[term] for term in page]] = list(page.values())
    entropy = entr(counts / counts.sum(axis=0)).sum(axis=0) / np.log(len(pages))
    kept = np.argsort(-entropy, kind="stable")[:100]
    return pd.DataFrame(entropy[kept] * np.log1p(counts[:, kept]), columns=np.array(terms)[kept])


def gbm(top: int | None = 500) -> pd.DataFrame:
    """Glioblastoma patients by their `top` genes of highest variance, or by all 1,740."""
    return measured("gbm_verhaak_202x1740", top)


def measured(name: str, top: int | None = None) -> pd.DataFrame:
    """The table in NAME.csv.gz, or its `top` columns of highest variance."""
    table = pd.read_csv(locate(f"{name}.csv.gz"))
    return table if top is None else table[table.var().nlargest(top).index]


class Regulons(NamedTuple):
    table: pd.DataFrame
    regulators: NDArray[np.intp]  # columns of the table
    known: NDArray[np.bool_]  # for each regulator, its known targets


def regulons(name: str) -> Regulons:
    """A table from the folder `regulons`, with its listed regulators and their known targets."""
    table = measured(f"regulons/{name}")
    listed = locate(f"regulons/{name}.regulators.txt").read_text(encoding="utf-8").split()
    regulators = np.flatnonzero(table.columns.isin(listed))
    pairs = pd.read_csv(locate(f"regulons/{name}.edges.csv"), dtype=str)
    rows = table.columns[regulators].get_indexer(pairs["regulator"])
    cols = table.columns.get_indexer(pairs["target"])
    known, present = np.zeros((len(regulators), table.shape[1]), bool), (rows >= 0) & (cols >= 0)
    known[rows[present], cols[present]] = True
    known[np.arange(len(regulators)), regulators] = False  # no method ranks a gene against itself
    return Regulons(table, regulators, known)


def senate() -> pd.DataFrame:
    """The votes of the 109th US Senate by senators, with absences set to 0."""
    return pd.read_csv(locate("senate109.csv"))


def epi() -> pd.DataFrame:
    """People by the 57 yes/no items of the Eysenck Personality Inventory."""
    return pd.read_csv(locate("epi.csv"))


def truth(name: str) -> tuple[pd.DataFrame, NDArray[np.bool_] | None]:
    """A table from the folder `truth`, and its true adjacency matrix if that is known."""
    path = locate(f"truth/{name}.csv.gz")
    table, listing = pd.read_csv(path), path.with_name(f"{name}.edges.csv")
    if not listing.is_file():
        return table, None
    edges = pd.read_csv(listing, dtype=str)
    rows, cols = (table.columns.get_indexer(edges.iloc[:, end]) for end in (0, 1))
    adjacency = np.zeros((table.shape[1], table.shape[1]), bool)
    adjacency[rows, cols] = adjacency[cols, rows] = True
    return table, adjacency
