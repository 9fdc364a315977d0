"""How well the default finds hubs and edges, beside its peers: `python -m validation selection`."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .._data import DataMissing
from . import known, real, regulons, simulated, steadiness
from .cases import CASES, QUICK_CASES
from .running import Runner

_ON_TABLES = {"steadiness": steadiness, "known": known, "regulons": regulons}
_PARTS = (*_ON_TABLES, "simulated", "real")
_METHODS = list(
    dict.fromkeys(m for part in (*_ON_TABLES.values(), simulated) for m in part.METHODS)
)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m validation selection", description=__doc__)
    add = parser.add_argument
    add("--part", choices=_PARTS, help="run one part; by default, all")
    add("--case", default="", help="only cases whose name starts so, e.g. HGL-I-250 or dream4")
    add("--replicates", type=int, help="data sets for every simulated case")
    add("--methods", nargs="+", choices=_METHODS, metavar="NAME", help=f"of {', '.join(_METHODS)}")
    add("--no-peers", action="store_const", const=["default"], dest="methods", help="ours alone")
    add("--out", type=Path, default=Path("results"), help="keeps finished fits")
    add("--n-jobs", type=int, default=1)
    add("--quick", action="store_true", help="a small run of every part")
    options = parser.parse_args(argv)
    if options.replicates is not None and options.replicates < 1:
        parser.error("--replicates must be at least 1")
    folder = None if options.quick else options.out / "selection"
    reports = _reports(options, Runner(folder, options.n_jobs, options.methods, options.quick))
    if not reports:
        parser.error(f"no case starts with {options.case!r}")
    for name in filter(reports.__contains__, [options.part] if options.part else _PARTS):
        try:
            reports[name]()
        except DataMissing as error:
            print(f"\nSkipped the part {name}: {error}")
    return 0


def _reports(options: argparse.Namespace, runner: Runner) -> dict[str, Callable[[], None]]:
    """The parts that have a case of the wanted name."""
    reports: dict[str, Callable[[], None]] = {}
    for name, part in _ON_TABLES.items():
        every = part.QUICK_TABLES if options.quick else part.TABLES
        if tables := [table for table in every if table.startswith(options.case)]:
            reports[name] = partial(part.report, tables, runner)
    cases = [
        case._replace(replicates=options.replicates or case.replicates)
        for case in (QUICK_CASES if options.quick else CASES)
        if case.name.startswith(options.case)
    ]
    if cases:
        reports["simulated"] = partial(simulated.report, cases, runner)
    if not options.case and runner.among(["default"]):
        reports["real"] = partial(real.report, options.quick)
    return reports
