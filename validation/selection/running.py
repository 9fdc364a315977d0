"""Run the fits of the selection study, keep the finished ones, and print its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from tqdm.auto import tqdm

from .. import checkpoints

Measures = dict[str, Any]


@dataclass(frozen=True)
class Runner:
    folder: Path | None
    n_jobs: int
    methods: Sequence[str] | None  # None for all
    quick: bool

    def among(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if self.methods is None or name in self.methods]

    def run(self, tasks: Mapping[Any, Callable[[], Measures]]) -> list[Measures]:
        """The result of each task. Its key names it: a finished one is read back."""
        calls = (delayed(_kept)(self.folder, "-".join(key), task) for key, task in tasks.items())
        results = Parallel(self.n_jobs, return_as="generator")(calls)
        return list(tqdm(results, total=len(tasks), disable=None))


def _kept(folder: Path | None, name: str, task: Callable[[], Measures]) -> Measures:
    if folder is None:
        return task()
    file = "".join(c if c.isalnum() else "-" for c in name)
    return checkpoints.resume(folder / f"{file}.json", name, task)


def print_table(title: str, rows: Sequence[dict[str, str]]) -> None:
    table = pd.DataFrame(rows).fillna("")
    lines = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def f1(correct: int, found: int, true: int) -> float:
    return 2 * correct / (found + true) if true else float("nan")
