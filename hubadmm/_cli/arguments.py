"""Parse the command line, and refuse flags that do not go together."""

import argparse
import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NoReturn

from .. import __version__
from . import flags
from .messages import CommandVoice, UsageError

_COMMANDS = {
    "fit": (
        flags.add_fit,
        "fit a table and print its hubs",
        "[FILE] [--model MODEL] [--lambda1 A --lambda2 B --lambda3 C | --n-hubs K]",
    ),
    "compare": (
        flags.add_compare,
        "find the hubs that are rewired between two groups of samples",
        "FILE (--groups COLUMN | SECOND)",
    ),
}
# These make no sense without the samples themselves.
_NEED_ROWS = (
    *("top_variance", "missing", "missing_codes", "levels", "correlation", "transform"),
    *("covariates", "n_subsamples", "names"),
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


def parse(words: Sequence[str]) -> argparse.Namespace:
    """The values of all flags, also those of the other command, and the `voice` for advice."""
    parser, commands, about_file = _parsers()
    defaults = {action.dest: action.default for one in commands.values() for action in one._actions}
    arguments = parser.parse_args(list(_shielded(words)), argparse.Namespace(**defaults))
    _take_back_file(arguments)
    given, actions = vars(arguments), reversed(commands[arguments.command]._actions)
    spelled = {action.dest: action.option_strings[0] for action in actions if action.option_strings}
    for name in (*about_file, "samples", "diagonal", "hub_candidates"):
        if arguments.file is None and given[name] != defaults[name]:
            raise UsageError(f"{spelled[name]} needs a FILE")
    arguments.missing_codes = list(map(_code, _items(chain(*arguments.missing_codes))))
    arguments.covariates = _items(chain(*arguments.covariates))
    arguments.levels = [_items([scale]) for scale in arguments.levels]
    arguments.voice = CommandVoice(spelled, arguments.variables_in_rows)
    for conflict in _conflicts(arguments, spelled):
        raise UsageError(conflict)
    return arguments


def _parsers() -> tuple[_Parser, dict[str, _Parser], list[str]]:
    """The parser, that of each command, and the parameters that are about a file."""
    parser = _Parser(prog="hubadmm", description="Learn networks with hubs.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"hubadmm {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="fit|compare")
    for name, (add_own, job, usage) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=job,
            description=f"{job.capitalize()}. Penalties that you leave out are chosen.",
            usage=f"hubadmm {name} {usage} [--out DIR] [options]",
            allow_abbrev=False,
        )
        flags.add_main(command.add_argument)
        add_own(command.add_argument)
        flags.add_analysis(command.add_argument_group("the analysis").add_argument)
        table = flags.add_table(command.add_argument_group("what the table holds").add_argument)
        reading = flags.add_reading(command.add_argument_group("reading the file").add_argument)
    return parser, commands.choices, [action.dest for action in table + reading]


def _shielded(words: Sequence[str]) -> Iterator[str]:
    """argparse takes a code such as -99,-98 for a flag, unless a space comes first."""
    among_codes = False
    for word in words:
        among_codes = word == "--missing-codes" or (among_codes and not word.startswith("--"))
        is_negative = word[:1] == "-" and word[1:2] not in ("", "-") and word != "-h"
        yield f" {word}" if among_codes and is_negative else word


def _take_back_file(arguments: argparse.Namespace) -> None:
    """A flag that takes several words swallows a FILE that follows it."""
    lists = [words for words in arguments.missing_codes + arguments.covariates if len(words) > 1]
    if arguments.file is None and lists:
        existing = [words for words in lists if Path(words[-1]).exists()]
        arguments.file = Path((existing or lists)[0].pop())


def _items(words: Iterable[str]) -> list[str]:
    """Words, each of which may be a list with commas. Double quotes protect a comma."""
    rows = (next(csv.reader([word.strip()], skipinitialspace=True), []) for word in words)
    return list(dict.fromkeys(filter(None, map(str.strip, chain(*rows)))))


def _code(text: str) -> float | str:
    try:
        return float(text) if math.isfinite(float(text)) else text
    except ValueError:
        return text


def _conflicts(arguments: argparse.Namespace, spelled: dict[str, str]) -> Iterator[str]:
    given = vars(arguments)
    if arguments.n_hubs is not None and any(given[name] is not None for name in flags.LAMBDAS):
        yield "--n-hubs chooses the penalties, so give either it or the lambdas"
    if arguments.command == "compare" and bool(arguments.groups) == bool(arguments.second):
        yield "give either --groups or a second table"
    if arguments.model == "binary":
        if arguments.correlation or arguments.standardize is False:
            yield "--correlation and --no-standardize do not apply to --model binary"
        for name in ("transform", "covariates", "samples"):
            if given[name]:
                yield f"--{name} does not apply to --model binary"
    if arguments.lambda_rank is not None and arguments.model != "gaussian":
        yield f"--lambda-rank does not apply to --model {arguments.model}"
    if any(len(scale) < 2 for scale in arguments.levels):
        yield "--levels takes all the answers of a scale, with commas between them"
    allowed = ("drop", "mode" if arguments.model == "binary" else "pairwise")
    if arguments.missing not in (None, *allowed):
        yield f"with --model {arguments.model}, --missing is {' or '.join(allowed)}"
    if arguments.samples is not None:
        needing = [spelled[name] for name in _NEED_ROWS if given[name]]
        for flag in needing + ["--criterion cv"] * (arguments.criterion == "cv"):
            yield f"{flag} needs the samples themselves, and with --samples the file is a matrix"
    elif arguments.diagonal is not None:
        yield "--diagonal needs --samples"
