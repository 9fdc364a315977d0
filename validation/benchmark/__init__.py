"""Speed and memory of the solvers, beside every peer that is installed, in one run.

Times are given as ratios to a yardstick of the same run, so they survive a noisy machine.
Run nothing else meanwhile. The exit status is 1 if a target is missed.
"""

import argparse
import platform
from pathlib import Path

import psutil

from . import default, difference, latent, peers, rivals, sections
from .measure import Bench

_SECTIONS = {
    "cases": sections.cases,
    "binary": sections.binary,
    "lasso": rivals.lasso,
    "correlated": rivals.correlated,
    "latent": latent.latent,
    "genomes": default.genomes,
    "regulators": default.regulators,
    "default": default.default,
    "growth": default.growth,
    "difference": difference.difference,
    "genome": sections.genome,
    "path": sections.path,
    "startup": sections.startup,
    "regimes": sections.regimes,
    "scaling": sections.scaling,
}


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m validation benchmark", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=_SECTIONS, default=list(_SECTIONS), help="these sections")
    add("--quick", action="store_true", help="a small size: checks the code, not the targets")
    add("--no-peers", action="store_true", help="leave out other programs")
    add(
        "--without",
        nargs="+",
        choices=[*peers.NAMES, "slow"],
        default=[],
        metavar="PEER",
        help=f'leave out these of {", ".join(peers.NAMES)}; "slow" means {", ".join(peers.SLOW)}',
    )
    add("--largest", action="store_true", help="in the section growth, also try p = 100,000")
    add("--peer-limit", type=float, default=900, metavar="SECONDS", help="for one run of R")
    add("--seed", type=int, default=100, help="the first seed of the simulated cases")
    add("--plots", type=Path, default=Path("results"), metavar="DIR", help="default: results")
    args = parser.parse_args(argv)

    left_out = {*args.without, *(peers.SLOW if "slow" in args.without else ())}
    wanted = [name for name in peers.NAMES if not (args.no_peers or name in left_out)]
    found = [name for name in wanted if peers.is_installed(name)]
    plots = args.plots / "quick" if args.quick else args.plots
    bench = Bench(args.quick, args.seed, found, args.peer_limit, plots, args.largest)
    print(
        f"{psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.machine()}, Python {platform.python_version()}."
    )
    for name in peers.NAMES:
        reason = "not installed" if name in wanted else "left out"
        print(f"Peer {name}: {'found' if name in found else f'skipped ({reason})'}.")
    for name in args.only:
        print(f"\n### {name}\n", flush=True)
        _SECTIONS[name](bench)
    if args.quick:
        print("\nQuick size: certificates were checked, and speed targets were not.")
    print(f"\nMissed: {'; '.join(bench.missed)}." if bench.missed else "\nNothing was missed.")
    return int(bool(bench.missed))
