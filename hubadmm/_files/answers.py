"""Cells that are words: graded answers become numbers, two levels categories, the rest errors."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._inputs.advice import option
from .._inputs.text import counted
from .._numerics.linalg import Array
from .cells import is_date, is_missing, is_missing_number, is_quantity
from .contents import Contents
from .lexicon import NUMBER, blocks, codes
from .request import BINARY, CODES, COVARIATES, DROP, LEVELS, listed, named, quoted


def _two_sided(low: str, high: str, *strong: str) -> str:
    def side(word: str) -> list[str]:
        extreme = "/".join(f"{adverb} {word}/{word} {adverb}" for adverb in strong)
        return [extreme, word, f"somewhat {word}/{word} somewhat", f"slightly {word}"]

    middle = f"neutral/undecided/neither/neither {high} nor {low}/neither {low} nor {high}"
    return ",".join([*side(low), middle, *side(high)[::-1]])


# Usual English scales, from low to high. A slash parts the words for one level.
_SCALES = (
    _two_sided("disagree", "agree", "strongly", "completely", "totally"),
    _two_sided("dissatisfied", "satisfied", "very", "extremely"),
    _two_sided("unlikely", "likely", "very", "extremely"),
    "never,almost never,rarely/seldom,occasionally,sometimes,fairly often,often/frequently,"
    "very often,almost always,always",
    "not at all,a little/a little bit/slightly,somewhat/moderately,quite a bit/very,extremely",
    "not at all,several days,more than half the days,nearly every day",
    "none,mild,moderate,severe,very severe",
    "very poor,poor,fair,good,very good,excellent",
    "very low,low,medium/moderate,high,very high",
)
_NUMBERED = re.compile(  # "1 - never", "1 Never" or "never (1)"
    r"(\d\d?)(?: [-\u2013(]|\. | ?[=:)]| (?=[A-Z][a-z]{2})) ?[^\W\d]\D*|\D+ \((\d\d?)\)"
)
_CHOICES = re.compile(r"\d\d?(?:(?: ?[,;|] ?| )\d\d?)+")
_FEWEST_ITEMS = 3  # one or two such columns describe the samples, as a grade of illness does
_MOST_LEVELS = 12


def _plain(word: str) -> str:
    return " ".join(word.casefold().replace("_", " ").split())


def code_answers(contents: Contents) -> None:
    """Number the answers on the user's scales, and in a questionnaire those on the usual ones."""
    request, lexicon, data = contents.request, contents.lexicon, contents.by_sample
    for levels in request.levels:
        ranks = {_plain(level): k for k, level in enumerate(levels, 1)}
        if not (items := _items(contents, ranks)):
            raise ValueError(f"no variable has the answers of {option('levels', list(levels))}.")
        _code(contents, items, lambda word, ranks=ranks: ranks.get(_plain(word)), levels)  # type: ignore[misc]
    if request.binary or len(lexicon.words) < 3:
        return
    found = list(_usual_scales(contents))
    numbered = np.flatnonzero(lexicon.count(data, lambda word: bool(_NUMBERED.fullmatch(word))))
    n_items = len({j for items, _ in found for j in items}) + len(numbered)
    if n_items < min(_FEWEST_ITEMS, data.shape[1]) and not (contents.has_scales or request.levels):
        return
    for items, ranks in found:
        shown = {rank: word for word, rank in ranks.items()}.values()
        _code(contents, items, lambda word, ranks=ranks: ranks.get(_plain(word)), list(shown))  # type: ignore[misc]
    _code(contents, numbered.tolist(), _own_number, [])


def _own_number(word: str) -> int | None:
    found = _NUMBERED.fullmatch(word)
    return int(found[1] or found[2]) if found else None


def _items(contents: Contents, scale: dict[str, int]) -> list[int]:
    """The variables whose words are mostly on the scale, and whose cells are mostly words."""
    data, lexicon = contents.by_sample, contents.lexicon
    on_scale = lexicon.count(data, lambda word: _plain(word) in scale)
    if not on_scale.any():
        return []
    present = len(data) - lexicon.count(data, lambda w: is_missing(w) and _plain(w) not in scale)
    return np.flatnonzero(on_scale > present / 2).tolist()


def _usual_scales(contents: Contents) -> Iterator[tuple[list[int], dict[str, int]]]:
    """Each variable goes to the scale that has most of its cells. Unused levels get no number."""
    data, lexicon = contents.by_sample, contents.lexicon
    plain = {word: _plain(word) for word in lexicon.words if len(word) < 50}
    scales = [
        {word: k for k, level in enumerate(text.split(",")) for word in level.split("/")}
        for text in _SCALES
    ]
    scales = [scale for scale in scales if len(scale.keys() & plain.values()) > 2]
    fits = [lexicon.count(data, lambda w, s=scale: plain.get(w) in s) for scale in scales]  # type: ignore[misc]
    best = np.argmax(fits, axis=0) if scales else None
    for k, scale in enumerate(scales):
        items = [j for j in _items(contents, scale) if best[j] == k]  # type: ignore[index]
        used = {plain.get(lexicon.words[c]) for j in items for c in np.unique(codes(data[:, j]))}
        steps = sorted({step for word, step in scale.items() if word in used})
        if len(steps) > 2:
            yield items, {w: steps.index(step) + 1 for w, step in scale.items() if w in used}


def _code(
    contents: Contents, items: list[int], rank: Callable[[str], int | None], shown: Sequence[str]
) -> None:
    if not items:
        return
    numbers = np.array([*map(rank, contents.lexicon.words), None], dtype=float)
    for j in items:
        column = contents.by_sample[:, j]
        read = numbers[codes(column)]
        np.copyto(column, read, where=~np.isnan(read))
    how = f"1 to {len(shown)} for {named(shown, _MOST_LEVELS)}" if shown else "the numbers in them"
    contents.request.note(f"read the answers of {_variables(contents, items)} as {how}")


def _variables(contents: Contents, positions: Sequence[int]) -> str:
    return f"{counted(len(positions), 'variable')} ({contents.variables.headings(positions, 5)})"


def refuse_choices(contents: Contents) -> None:
    """A tick-all-that-apply item holds "1,2", which is also a number with a decimal comma."""
    request, lexicon, data = contents.request, contents.lexicon, contents.by_sample
    advice = f"Give each choice a column of 0 and 1, or leave the item out with {DROP}."
    listing = lexicon.count(data, lambda word: bool(_CHOICES.fullmatch(word)))
    if 0 < np.count_nonzero(listing) <= data.shape[1] / 2:
        items = np.flatnonzero(listing).tolist()
        example = next(filter(_CHOICES.fullmatch, lexicon.texts(data[:, items[0]])))
        if not _is_like_choices(data[:, items[0]]):
            return  # a slip among measurements
        raise ValueError(
            f"{_variables(contents, items)}: a cell such as {quoted(example)} lists several "
            f"choices, and is no number. {advice}"
        )
    if lexicon.mark.known != "," or request.decimal:
        return
    fractions = np.flatnonzero(np.any([(b % 1 > 0).any(axis=0) for b in blocks(data)], axis=0))
    items = [j for j in fractions[:1000] if _is_like_choices(data[:, j])]
    confirm = option("decimal", ",")
    if items and len(items) == len(fractions):
        lexicon.mark.refuse_mixed()
        raise ValueError(
            f"{_variables(contents, items)}: a comma there may part several choices, or be a "
            f"decimal comma. {advice} If they are numbers, pass {confirm}."
        )
    if doubtful := items or (list(fractions) if len(fractions) <= data.shape[1] / 4 else []):
        request.note(
            f"read decimal commas in {_variables(contents, doubtful)}; if they part several "
            f"choices, leave such items out with {DROP}, and else {confirm} ends this note"
        )


def _is_like_choices(column: Array) -> bool:
    """Small whole numbers, and pairs of two different ones that are not all halves."""
    values = np.unique(column[~np.isnan(column)])
    if len(values) > 100 or ((values < 0) | (values >= 30)).any():
        return False
    pairs = [
        tuple(map(int, f"{value:.6f}".rstrip("0").split("."))) for value in values if value % 1
    ]
    if len(pairs) > 1 and all(second == 5 for _, second in pairs):
        return False
    largest = values.max(initial=0) + 1  # the last choice may never stand first
    return all(0 < first != second <= largest for first, second in pairs)


def categories(contents: Contents) -> dict[int, Any]:
    """The variables that are still words, where the model takes them. Else they are refused."""
    data, lexicon = contents.by_sample, contents.lexicon
    wordy, found = lexicon.wordy(data, is_missing_number), {}
    for j in wordy:
        present, cells = np.unique(codes(data[:, j]), return_inverse=True)
        words = ["" if code == NUMBER else lexicon.words[code] for code in present]
        levels = sorted(word for word in words if not is_missing(word))
        if contents.request.binary and present[0] != NUMBER and not all(map(is_date, levels)):
            ranks = {word: rank for rank, word in enumerate(levels)}
            coded = np.array([ranks.get(word, -1) for word in words])[cells]
            found[j] = pd.Categorical.from_codes(coded, levels)
            continue
        lexicon.mark.refuse_mixed()
        bad = np.flatnonzero(np.array([not is_missing_number(word) for word in words])[cells])
        fault = (
            f"{contents.place(bad[0], j)}: {quoted(words[cells[bad[0]]])} is not a finite number"
        )
        is_slip = present[0] == NUMBER and len(bad) < len(data) / 2
        raise ValueError(f"{fault}. {_advice(contents, wordy, levels, is_slip)}")
    return found


def _advice(contents: Contents, wordy: list[int], levels: list[str], is_slip: bool) -> str:
    part = "row" if contents.request.variables_in_rows else "column"
    if is_slip:
        return (
            f"Correct it, pass it to {CODES} if it means missing, or leave out the {part} with "
            f"{DROP}."
        )
    if contents.request.binary:
        return f"Leave out a {part} of text with {DROP}."
    binary = f"For a table of two-level answers pass {BINARY}. " * (len(levels) == 2)
    if len(wordy) >= _FEWEST_ITEMS and len(levels) <= _MOST_LEVELS and not is_quantity(levels[0]):
        return (
            f"{len(wordy):,} variables hold answers as words, such as "
            f"{listed(list(map(quoted, levels)), shown=_MOST_LEVELS)}. {binary}To code them as "
            f"numbers, give their order with {LEVELS}, and any word for no answer to {CODES}."
        )
    return f"{binary}Leave out the {part} with {DROP}, or adjust for it with {COVARIATES}."
