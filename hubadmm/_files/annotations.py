"""Find the columns that describe the rows and are no data: text, dates, positions, identifiers."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._inputs.text import counted
from .._numerics.linalg import Array
from .grid import Grid, positions_of
from .lexicon import NUMBER, codes
from .notes import listed
from .numbers import is_date, is_missing, is_quantity
from .options import Options

# These match a title in lower case, with single spaces between its words.
_CHROMOSOME = r"(chr|chrom|chromosome|seqnames?|scaffold|contig)( ?name)?"
_FEATURE = r"(gene|tx|transcript|exons?|exonic|cds|peak|chr|chrom|feature|probe|protein|sequence) ?"
_POSITION = rf"({_FEATURE})?(start|end|stop)( ?(pos|position))?( bp)?"
_LOCUS = rf"{_CHROMOSOME}|{_POSITION}|({_FEATURE})?(strand|(eff(ective)? ?)?(length|len|width))"
_IDENTIFIER = (
    r"(.* )?(ids?|identifier|accession|symbol)|id ref|(entrez|ensembl|refseq|hgnc|ncbi).*"
    r"|(gene|tax|probe|probeset|transcript|protein|feature|otu|uniprot)(id|name|symbol)?"
)
_OTHER = (
    r"pos|position|bp|cm|tss|mapinfo|coordinate|locus|(percent(age)? )?(gene )?gc( content)?"
    r"|description|(gene )?(name|type|biotype)|taxonomy|gweight|gorder"
    r"|(row )?(m ?z|rt|retention time)|mass|mw( kda)?|mol weight( kda)?"
    r"|total|sum|mean|average|median|sd|variance|base ?mean|ave ?expr|log ?cpm|lfc ?se"
    r"|(log ?2? ?)?(fc|fold ?change)|(adj )?[pq] ?val(ue)?|p ?adj|fdr"
)
_LOCUS_TITLE, _CHROMOSOME_TITLE, _POSITION_TITLE = map(re.compile, (_LOCUS, _CHROMOSOME, _POSITION))
_ANNOTATION_TITLE = re.compile(f"{_LOCUS}|{_IDENTIFIER}|{_OTHER}")
_DATE_TITLE = re.compile(
    r"(?i:(?<![a-z])(date|datum|day|date ?time|time(stamp)?)(?![a-z]))|[a-z]Date"
)
# The decades around today: in a spreadsheet's days, and in Unix's seconds and milliseconds.
_CLOCKS = ((25_000, 55_000), (5e8, 2.5e9), (5e11, 2.5e12))
_SIDE = 30  # annotation stands among this many columns at either side
_ROWS_JUDGED = 2000
_FEWEST_ROWS_JUDGED = 12  # with fewer, a sample has the marks of an annotation by chance
_OTHER_SCALE = 50  # sequencing depths within one study differ by less


def named_annotations(header: list[str] | None, options: Options) -> list[str]:
    """The titles which say that their columns describe a gene or the like."""
    titles = {
        name: " ".join(re.findall(r"[^\W_]+", name.lower()))
        for name in (header[:_SIDE] + header[-_SIDE:] if header else [])
        if name not in (*options.keep, *options.drop, *options.covariates)
    }
    pattern = _ANNOTATION_TITLE
    if not options.variables_in_rows:  # there, only a chromosome tells a length from a variable
        pattern, seen = _LOCUS_TITLE, titles.values()
        if not all(any(map(kind.fullmatch, seen)) for kind in (_CHROMOSOME_TITLE, _POSITION_TITLE)):
            return []
    return [name for name, title in titles.items() if pattern.fullmatch(title)]


def skip_named(grid: Grid, titles: list[str], notes: list[str]) -> None:
    positions = positions_of(grid.header, titles)
    _skip(grid, positions, "annotation", notes, "; --keep NAME reads one as data")


def skip_words(grid: Grid, options: Options, notes: list[str]) -> None:
    """Leave out the columns of dates and of free text."""
    kinds = {j: _kind(grid, j, options) for j in grid.lexicon.wordy(grid.values, is_missing)}
    texts = [j for j, kind in kinds.items() if kind == "text"]
    width = len(grid.columns)
    if len(texts) > (width - 2 if options.variables_in_rows else width / 2):
        texts = []  # this is no table of numbers, and its first word is refused by name
    dates = [j for j, kind in kinds.items() if kind == "dates"]
    for positions, kind in ((texts, "text"), (dates, "dates")):
        _note(grid, positions, kind, notes)
    grid.remove_columns(texts + dates)
    numeric_dates = [j for j in _date_numbers(grid) if not _is_kept(grid, j, options)]
    _skip(grid, numeric_dates, "dates", notes, "; --keep NAME reads one as numbers")


def note_doubtful_samples(grid: Grid, options: Options, notes: list[str]) -> None:
    """Point out columns of numbers that are unlike the samples beside them."""
    sides = _sides(len(grid.columns))
    values = grid.values[:: len(grid.lines) // _ROWS_JUDGED + 1][:, sides]
    if len(values) < _FEWEST_ROWS_JUDGED or len(sides) < 3:
        return
    odd = [
        j for j in np.compress(_unlike_the_rest(values), sides) if not _is_kept(grid, j, options)
    ]
    if odd:
        names = listed([grid.heading(j) for j in odd], shown=_SIDE)
        notes.append(
            f"read {counted(len(odd), 'column')} as samples whose numbers are unlike the others', "
            f"as positions or identifiers would be: {names}; --drop NAME leaves one out, and "
            "--keep NAME confirms it"
        )


def _sides(width: int) -> list[int]:
    return sorted({*range(min(_SIDE, width)), *range(max(0, width - _SIDE), width)})


def _is_kept(grid: Grid, j: int, options: Options) -> bool:
    return grid.header is not None and grid.header[j] in options.keep


def _note(grid: Grid, positions: list[int], kind: str, notes: list[str], advice: str = "") -> None:
    if positions:
        names = listed([grid.heading(j) for j in positions], shown=_SIDE)
        notes.append(f"skipped {counted(len(positions), 'column')} of {kind}: {names}{advice}")


def _skip(grid: Grid, positions: list[int], kind: str, notes: list[str], advice: str) -> None:
    _note(grid, positions, kind, notes, advice)
    grid.remove_columns(positions)


def _kind(grid: Grid, j: int, options: Options) -> str | None:
    """Dates, free text, or None for numbers with a slip and for answers of two levels."""
    found, counts = np.unique(codes(grid.values[:, j]), return_counts=True)
    cells = ("0" if code == NUMBER else grid.lexicon.words[code] for code in found)
    present = {cell: n for cell, n in zip(cells, counts, strict=True) if not is_missing(cell)}
    words, n_present = [cell for cell in present if not is_quantity(cell)], sum(present.values())
    if len(words) == len(present) and all(map(is_date, words)):
        return "dates"
    is_varied = len(words) > max(2, n_present / 2)
    if len(words) < len(present):
        return "text" if is_varied else None
    if options.allow_text:
        is_remark = len(words) != 2 and n_present < len(grid.lines) / 2
        return "text" if is_varied or is_remark else None
    return "text" if len(words) != 2 or options.variables_in_rows else None


def _date_numbers(grid: Grid) -> list[int]:
    """Columns of numbers that spell days, as 20240131 does, or count time and say so."""
    firsts = np.fmax.reduce(grid.values[:100], axis=0)
    found = []
    with np.errstate(invalid="ignore"):
        for test in (_spell_days, _count_time):
            for j in np.flatnonzero(test(firsts)).tolist():
                column, title = grid.values[:, j], grid.header[j] if grid.header else ""
                is_likely = test is _spell_days or _DATE_TITLE.search(title)
                found += [j] if is_likely and (test(column) | np.isnan(column)).all() else []
    return sorted(found)


def _spell_days(numbers: Array) -> NDArray[np.bool_]:
    year, month, day = numbers // 10_000, numbers // 100 % 100, numbers % 100
    in_year = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31) & (day % 1 == 0)
    return in_year & (year >= 1900) & (year <= 2100)


def _count_time(numbers: Array) -> NDArray[np.bool_]:
    return np.any([(numbers >= low) & (numbers <= high) for low, high in _CLOCKS], axis=0)


def _unlike_the_rest(values: Array) -> NDArray[np.bool_]:
    """Which columns have a mark that most of them lack."""
    frame = pd.DataFrame(values)
    levels = frame.nunique()
    is_whole = ((frame % 1 == 0) | frame.isna()).all() & (levels > 1)
    is_constant = (levels == 1) & (frame.max() != 0) & (levels.median() > 2)
    rising = (frame.diff().iloc[1:] > 0).mean()
    scale = frame.abs().where(frame != 0).median()
    agreement = _agreement(frame)  # high for samples, in all but standardized data
    odd = (
        (is_whole & (is_whole.mean() < 0.5))
        | is_constant
        | ((rising > 0.9) & (rising.median() < 0.7))
        | (scale > _OTHER_SCALE * scale.quantile(0.5, interpolation="lower"))
        | ((agreement < 0.4) & (agreement.median() > 0.8))
    )
    return odd.to_numpy()


def _agreement(frame: pd.DataFrame) -> pd.Series:
    """The correlation of each column's ranks with the sum of the others'."""
    ranks = frame.rank()
    ranks = (ranks - ranks.mean()).fillna(0)
    others = ranks.rsub(ranks.sum(axis=1), axis=0)
    return ((ranks * others).sum() / np.sqrt((ranks**2).sum() * (others**2).sum())).fillna(0)
