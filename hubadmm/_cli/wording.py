"""The library's advice names Python arguments. Here they are flags."""

import ast
import re
import shlex
from dataclasses import dataclass
from typing import Any

from .._inputs.advice import NO_VALUE, Term, Voice

_RENAMED = {
    "n_subsamples": "--stability",
    "n_jobs": "--jobs",
    "random_state": "--seed",
    "n_factors": "--factors",
}
_ALIKE = [
    "lambda1",
    "lambda2",
    "lambda3",
    "lambda_rank",
    "n_hubs",
    "hub_candidates",
    "missing",
    "missing_codes",
    "correlation",
    "transform",
    "criterion",
    "tol",
    "max_iter",
    "covariates",
    "groups",
]
_SPELLED = _RENAMED | {name: "--" + name.replace("_", "-") for name in _ALIKE}
_FLAGS = {
    "n_hubs": "--n-hubs",
    "max_iter": "--max-iter",
    "n_subsamples": "--stability",
    "n_jobs": "--jobs",
    "random_state": "--seed",
    "missing": "--missing",
    "missing_codes": "--missing-codes",
    "correlation": "--correlation",
    "transform": "--transform",
    "criterion": "--criterion",
}
_PHRASES = {
    "fit(X, covariates=...)": "--covariates",
    "fit_covariance(S, n_samples)": "--samples N",
    "HubBinaryNetwork": "--model binary",
    "HubCovarianceGraph": "--model covariance",
    "HubGraphicalLasso": "--model gaussian",
    "standardize=False": "--no-standardize",
    "remove such columns": "remove them with --drop, or keep the others with --top-variance",
    "drop such samples": "--drop such samples",
}
_NAME = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""  # as repr writes it
_LIST = rf"\[(?:{_NAME}|[^\[\]'\"])*\]"
_ARGUMENT = "|".join(_FLAGS)
_PARTS = re.compile(
    rf"X\.drop\((?P<axis>columns|index)=(?P<labels>{_LIST})\)"
    rf"|\b(?P<argument>{_ARGUMENT})=(?P<value>{_LIST}|{_NAME}|-?\w+(?:\.\d+)?(?:e[-+]\d+)?)"
    rf"|(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})"
    rf"|`(?P<code>{_ARGUMENT})`|\b(?P<bare>{'|'.join(name for name in _FLAGS if '_' in name)})\b"
    rf"|{_NAME}"  # a user's name stays as it is
    r"|(?P<opening>(?:^|(?<=\. ))X(?= ))|(?P<table>(?<= )X(?=[ ,.:]|$))"
    r"|(?<![\w-])(?P<noun>[Rr]ow|[Cc]olumn)(?=s?\b(?! \d))"
)
_TURNED = {"row": "sample", "Row": "Sample", "column": "variable", "Column": "Variable"}


@dataclass(frozen=True)
class Wording(Voice):
    variables_in_rows: bool = False  # then the library's rows are the file's columns
    sample_noun: str | None = None  # what the samples' numbers count, if they have no names

    def option(self, name: str, value: Any) -> str:
        if name == "standardize":
            return "--no-standardize" if value is False else "the default scaling"
        if name not in _SPELLED:
            return f"{super().option(name, value)} (in Python)"
        if value is NO_VALUE or value is ...:
            return _SPELLED[name]
        items = value if isinstance(value, list | tuple) else [value]
        return f"{_SPELLED[name]} {shlex.quote(','.join(map(str, items)))}"

    def dropping(self, labels: list[Any], axis: str, labelled: bool) -> str:
        noun = f"{self.sample_noun} " if axis == "index" and self.sample_noun else ""
        return " ".join(_drop(f"{noun}{label}") for label in labels)

    def term(self, term: Term) -> str:
        return term.turned if self.variables_in_rows and term.turned else term.command

    def __call__(self, message: str) -> str:
        return _PARTS.sub(self._reworded, message)

    def _reworded(self, found: re.Match[str]) -> str:
        if found["axis"]:
            noun = f"{self.sample_noun} " if found["axis"] == "index" and self.sample_noun else ""
            return " ".join(_drop(noun + label) for label in _items(found["labels"]))
        if found["opening"] or found["table"]:
            return "The table" if found["opening"] else "the table"
        if found["argument"]:
            return f"{_FLAGS[found['argument']]} {shlex.quote(','.join(_items(found['value'])))}"
        if found["noun"] and self.variables_in_rows:
            return _TURNED[found["noun"]]
        return _PHRASES.get(found[0]) or _FLAGS.get(found["code"] or found["bare"], found[0])


def _drop(name: str) -> str:
    return f"--drop{'=' if name.startswith('-') else ' '}{shlex.quote(name)}"


def _items(source: str) -> list[str]:
    try:
        value = ast.literal_eval(source)
    except (ValueError, SyntaxError):
        return [source]
    items = value if isinstance(value, list) else [value]
    return ["..." if item is ... else str(item) for item in items]
