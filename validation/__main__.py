"""Reproduce the paper's studies, or run the benchmarks."""

import argparse
import contextlib
import importlib
import importlib.util
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import joblib

from ._data import DataMissing
from .checkpoints import write_whole
from .studies.runner import Options

_STUDIES = {
    "toy": "Figure 1",
    "hgl-1": "HGL on Set-up I, p = 1,500",
    "hgl-2": "HGL on Set-up II, p = 1,500",
    "hgl-3": "HGL on Set-up III, p = 1,500",
    "proposals-1": "HGL and the further proposals on Set-up I, p = 500",
    "proposals-3": "HGL and the further proposals on Set-up III, p = 500",
    "hcg": "HCG, p = 1,000",
    "hcg-small": "HCG, p = 200 (Appendix D)",
    "hbn": "HBN, p = 50",
    "runtime": "time and iterations against lambda1 (Appendix E)",
    "screening": "the gain from block screening",
    "conic": "ADMM against conic solvers, p = 30",
    "webkb": "the web pages (needs HUBADMM_DATA)",
    "glioblastoma": "the paper's procedure on another matrix (needs HUBADMM_DATA)",
}
_PROGRAMS = {
    "benchmark": "speed and memory, beside the installed peers (has its own --help)",
    "selection": "how well the automatic penalties find the hubs (has its own --help)",
    "factors": "hidden factors, and where none should be taken (has its own --help)",
    "data_warnings": "false alarms and misses of the checks of a table (has its own --help)",
    "difference": "how well rewired nodes are found, beside simpler methods (has its own --help)",
}
_GROUPS = {
    "hgl": ["hgl-1", "hgl-2", "hgl-3"],
    "proposals": ["proposals-1", "proposals-3"],
    "timing": ["runtime", "screening", "conic"],
    "all": [*_STUDIES, *_PROGRAMS],
}


def main(argv: list[str]) -> int:
    try:
        if argv and argv[0] in _PROGRAMS:
            return _run_program(argv[0], argv[1:])
        return _run(_parser().parse_args(argv))
    except (DataMissing, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nInterrupted. Run it again, without --fresh, to resume.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    groups = {name: ", ".join(members) for name, members in _GROUPS.items()}
    names = _STUDIES | _PROGRAMS | groups | {"all": "everything above"}
    parser = argparse.ArgumentParser(
        prog="python -m validation",
        description=__doc__,
        epilog="names:\n" + "\n".join(f"  {name:15}{text}" for name, text in names.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("name", choices=names, metavar="NAME", help="one of the names below")
    add("--quick", action="store_true", help="a small size: checks the code, not the claims")
    add("--replicates", type=_at_least(1), metavar="N", help="data sets (the paper takes 100)")
    add("--seed", type=_at_least(0), default=0, metavar="N", help="default: 0")
    add("--jobs", type=_at_least(1), metavar="N", help="worker processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    add("--fresh", action="store_true", help="compute again what has a checkpoint")
    add("--out", type=Path, default=Path("results"), metavar="DIR", help="default: results")
    add("--plots", type=Path, metavar="DIR", help="default: beside the reports")
    return parser


def _at_least(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"must be a whole number >= {least}, not {text!r}")
        return int(text)

    return parse


def _run(args: argparse.Namespace) -> int:
    for module, extra, needed in (
        ("matplotlib", "validation", True),
        ("distributed", "dask", args.scheduler),
    ):
        if needed and importlib.util.find_spec(module) is None:
            print(f'error: {module} is missing: pip install ".[{extra}]"', file=sys.stderr)
            return 1
    out = args.out / "quick" if args.quick else args.out
    out.mkdir(parents=True, exist_ok=True)
    options = Options(
        out, args.plots or out, args.quick, args.replicates, args.seed, args.jobs or -1, args.fresh
    )
    names, status = _GROUPS.get(args.name, [args.name]), 0
    for name in names:
        if name in _PROGRAMS:
            print(f"## {name}\n", flush=True)
            status = _run_program(name, ["--quick"] if args.quick else []) or status
            continue
        size = " (quick size: not the paper's)" if args.quick else ""
        try:
            with _workers(None if name in _GROUPS["timing"] else args.scheduler):
                report = f"## {name}{size}\n\n{_study(name)(options)}\n"
        except DataMissing as error:
            if len(names) == 1:
                raise
            print(f"## {name}\n\nSkipped: {error}\n", flush=True)
        else:
            write_whole(out / f"{name}.md", report)
            print(report, flush=True)
    print(f"Reports and checkpoints are in {out}, and plots in {options.plots}.")
    return status


def _run_program(name: str, argv: list[str]) -> int:
    return importlib.import_module(f"validation.{name}").main(argv) or 0


def _study(name: str) -> Callable[[Options], str]:
    """Import late: --help, and the message about a missing extra, need no Matplotlib."""
    if name in _GROUPS["timing"]:
        return getattr(importlib.import_module("validation.studies.timing"), name)
    if name in ("toy", "webkb", "glioblastoma"):
        return importlib.import_module(f"validation.studies.{name}").run
    from .studies.designs import COMPARISONS

    return next(study for study in COMPARISONS if study.name == name)


@contextlib.contextmanager
def _workers(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    from distributed import Client

    with Client(scheduler), joblib.parallel_config(backend="dask"):
        yield


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
