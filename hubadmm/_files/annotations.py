"""Find the columns that describe the rows and are no data: text, dates, positions, identifiers."""

import re
from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._inputs.text import counted
from .._numerics.linalg import Array
from .cells import is_date, is_missing, is_quantity
from .contents import Contents
from .layout import IDENTIFIER
from .lexicon import NUMBER, codes
from .request import DROP, IN_ROWS, KEEP, LEVELS, ReadRequest, quoted

# These match a title in lower case, with single spaces between its words.
_CHROMOSOME = r"(chr|chrom|chromosome|seqnames?|scaffold|contig)( ?name)?"
_FEATURE = r"(gene|tx|transcript|exons?|exonic|cds|peak|chr|chrom|feature|probe|protein|sequence) ?"
_POSITION = rf"({_FEATURE})?(start|end|stop)( ?(pos|position))?( bp)?"
_LOCUS = rf"{_CHROMOSOME}|{_POSITION}|({_FEATURE})?(strand|(eff(ective)? ?)?(length|len|width))"
_IDENTIFIER = (
    r"(\D* )?(ids?|identifier|accession|symbol)|id ref"
    r"|(gene|tax|probe|probeset|transcript|protein|feature|otu|uniprot)(id|name|symbol)?"
)
_DATABASE = re.compile(r"(entrez|ensembl|refseq|hgnc|ncbi)\D*")
_OTHER = (
    r"pos|position|bp|cm|tss|mapinfo|coordinate|locus|(percent(age)? )?(gene )?gc( content)?"
    r"|description|(gene )?(name|type|biotype)|taxonomy|gweight|gorder"
    r"|(row )?(m ?z|rt|retention time)|mass|mw( kda)?|mol weight( kda)?"
    r"|total|sum|mean|average|median|sd|variance|base ?mean|ave ?expr|log ?cpm|lfc ?se"
    r"|(log ?2? ?)?(fc|fold ?change)|(adj )?[pq] ?val(ue)?|p ?adj|fdr"
)
_LOCUS_TITLE, _CHROMOSOME_TITLE, _POSITION_TITLE = map(re.compile, (_LOCUS, _CHROMOSOME, _POSITION))
_ANNOTATION_TITLE = re.compile(f"{_LOCUS}|{_IDENTIFIER}|{_OTHER}")
_MOTHUR = {"label", "Group", "numOtus"}  # the first columns of its shared files
_VARIABLES_TITLE = re.compile(
    r"(ensembl |entrez |hgnc )?(gene|probe( ?set)?|transcript|protein|feature|otu|asv|taxon|taxa"
    r"|clade|metabolite|mirna|target|variable|item|question|analyte|ticker)s?"
    r" ?(id|name|symbol)?"
    r"|(hugo |hgnc )?symbol|id ref"
)
_VARIABLE_NAME = re.compile(
    r"ENS[A-Z]*[GTP]\d{6}|[NX][MR]_\d|FBgn\d|AT\dG\d|ILMN_\d|cg\d{8}|.+_at$|(?i:z?otu|asv)_?\d|[kd]__"
)
_SAMPLE_NAME = re.compile(
    r"(GSM|[SED]R[RXS]|SAMN)\d|TCGA[-.]|GTEX[-.]|[ACGT]{12}|.*\.(?i:bam|cel)\b"
    r"|(?i:sample|patient|subject|cell)[ ._-]?\d"
)
_DATE_TITLE = re.compile(
    r"(?i:(?<![a-z])(date|datum|day|date ?time|time(stamp)?)(?![a-z]))|[a-z]Date"
)
# The decades around today: in a spreadsheet's days, and in Unix's seconds and milliseconds.
_CLOCKS = ((25_000, 55_000), (5e8, 2.5e9), (5e11, 2.5e12))
_SIDE = 30  # annotation stands among this many columns at either side
_ROWS_JUDGED = 2000
_FEWEST_ROWS_JUDGED = 12  # with fewer, a sample has the marks of an annotation by chance
_OTHER_SCALE = 50  # sequencing depths within one study differ by less


def _plain(title: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", title.lower()))


def titles_variables(title: str) -> bool:
    return _VARIABLES_TITLE.fullmatch(_plain(title)) is not None


def _sides(width: int) -> list[int]:
    return sorted({*range(min(_SIDE, width)), *range(max(0, width - _SIDE), width)})


def named_annotations(header: list[str] | None, request: ReadRequest) -> list[str]:
    """The titles which say that their columns describe a gene or the like."""
    asked_for = (*request.keep, *request.drop, *request.facts)
    sides = [header[j] for j in _sides(len(header))] if header else []
    titles = {name: _plain(name) for name in sides if name not in asked_for}
    if request.variables_in_rows:
        # A database's name on many columns says where the samples came from.
        sources = {
            name: m[1] for name, title in titles.items() if (m := _DATABASE.fullmatch(title))
        }
        counts = Counter(sources.values())
        return [
            name
            for name, title in titles.items()
            if _ANNOTATION_TITLE.fullmatch(title) or 0 < counts[sources.get(name)] < 3
        ]
    if "numOtus" in sides:
        return [name for name in titles if name in _MOTHUR]
    # Among samples in rows, only a chromosome tells a length from a variable.
    seen = titles.values()
    if all(any(map(kind.fullmatch, seen)) for kind in (_CHROMOSOME_TITLE, _POSITION_TITLE)):
        return [name for name, title in titles.items() if _LOCUS_TITLE.fullmatch(title)]
    return []


def names_column(header: list[str] | None, request: ReadRequest) -> str | None:
    """The column that the user names the rows by, or that can if the first does not."""
    if request.names is not None or not header or request.row_names is not None:
        return request.names
    if "numOtus" in header[:3] and "Group" not in request.facts:
        return "Group"
    test = titles_variables if request.variables_in_rows else IDENTIFIER.fullmatch
    titles = (header[j] for j in _sides(len(header)))
    return next(
        (t for t in titles if test(t) and t not in (*request.keep, *request.drop, *request.facts)),
        None,
    )


def skip_named(contents: Contents) -> None:
    contents.skip(
        contents.columns.positions(contents.annotation), "annotation", f"; {KEEP} reads one as data"
    )


def skip_words(contents: Contents) -> None:
    """Leave out the columns of dates and of free text."""
    request, lexicon, width = contents.request, contents.lexicon, len(contents.columns)
    words = {j: _words(contents, j) for j in lexicon.wordy(contents.values, is_missing)}
    answers = {word for found in words.values() if len(found) == 2 for word in found}
    kinds = {j: _kind(found, answers, contents) for j, found in words.items()}
    texts = [j for j, kind in kinds.items() if kind == "text"]
    if len(texts) > (width - 2 if request.variables_in_rows else width / 2):
        texts = []  # this is no table of numbers, and its words are refused by name
    scales = Counter(frozenset(words[j]) for j in texts if 2 < len(words[j]) < 12)
    advice = f"; {LEVELS} reads graded answers" if max(scales.values(), default=0) > 1 else ""
    dates = contents.columns.places[[j for j, kind in kinds.items() if kind == "dates"]]
    contents.skip(texts, "text", advice)
    contents.skip(np.flatnonzero(np.isin(contents.columns.places, dates)).tolist(), "dates")
    numbers = [j for j in _date_numbers(contents) if contents.columns.name(j) not in request.keep]
    contents.skip(numbers, "dates", f"; {KEEP} reads one as numbers")


def _words(contents: Contents, j: int) -> dict[str, int]:
    """How often a column holds each word. All its numbers count as "0"."""
    found, counts = np.unique(codes(contents.values[:, j]), return_counts=True)
    cells = ("0" if code == NUMBER else contents.lexicon.words[code] for code in found)
    return {cell: n for cell, n in zip(cells, counts, strict=True) if not is_missing(cell)}


def _kind(present: dict[str, int], answers: set[str], contents: Contents) -> str | None:
    """Dates, free text, or None for numbers with a slip and for answers of two levels."""
    words, n_present = [cell for cell in present if not is_quantity(cell)], sum(present.values())
    if len(words) == len(present) and all(map(is_date, words)):
        return "dates"
    is_varied = len(words) > max(2, n_present / 2)
    if len(words) < len(present):
        return "text" if is_varied else None
    if contents.request.binary:
        is_remark = len(words) != 2 and n_present < len(contents.rows) / 2
        is_label = len(words) == 1 and words[0] not in answers
        return "text" if is_varied or is_remark or is_label else None
    return "text" if len(words) != 2 or contents.request.variables_in_rows else None


def note_doubts(contents: Contents) -> None:
    """Point out a table that seems the wrong way round, or samples that seem annotation."""
    request, columns = contents.request, contents.columns
    sides = _sides(len(columns))
    values = contents.values[:: len(contents.rows) // _ROWS_JUDGED + 1][:, sides]
    can_judge = len(values) >= _FEWEST_ROWS_JUDGED and len(sides) >= 3
    if not request.variables_in_rows:
        if contents.is_oriented:
            return
        if sign := _sign_of_variables_in_rows(contents, values if can_judge else None):
            request.note(
                f"the columns are the nodes here, but {sign}; for a network of the rows, pass "
                f"{IN_ROWS}"
            )
    elif can_judge:
        unlike = np.compress(_unlike_the_rest(values), sides)
        if odd := [j for j in unlike if columns.name(j) not in request.keep]:
            request.note(
                f"read {counted(len(odd), 'column')} as samples whose numbers are unlike the "
                f"others', as positions or identifiers would be: {columns.headings(odd)}; {DROP} "
                f"leaves one out, and {KEEP} confirms it"
            )


def _sign_of_variables_in_rows(contents: Contents, values: Array | None) -> str | None:
    rows, columns = ((m.names or [])[:50] for m in (contents.rows, contents.columns))

    def most(test: re.Pattern[str], names: list[str]) -> bool:
        return sum(bool(test.match(name)) for name in names) > len(names) / 2

    if titles_variables(contents.corner):
        return f"the rows are titled {quoted(contents.corner)}"
    if most(_VARIABLE_NAME, rows):
        return f"the rows are named like genes or taxa ({quoted(rows[0])}, ...)"
    if most(_SAMPLE_NAME, columns):
        return f"they are named like samples ({quoted(columns[-1])}, ...)"
    # Genes differ far more than samples do, so all samples rank them alike.
    is_tall = len(contents.rows) > max(200, 3 * len(contents.columns))
    has_names = rows and not (is_date(rows[0]) or rows[0].isdecimal() or most(_SAMPLE_NAME, rows))
    if values is not None and is_tall and has_names:
        is_alike = _agreement(pd.DataFrame(values)).quantile(0.1) > 0.8
        return "they all rank the rows alike, as samples rank genes" if is_alike else None
    return None


def _date_numbers(contents: Contents) -> list[int]:
    """Columns of numbers that spell days, as 20240131 does, or count time and say so."""
    firsts = np.fmax.reduce(contents.values[:100], axis=0)
    found = []
    with np.errstate(invalid="ignore"):
        for test in (_spell_days, _count_time):
            for j in np.flatnonzero(test(firsts)).tolist():
                column = contents.values[:, j]
                is_likely = test is _spell_days or _DATE_TITLE.search(contents.columns.name(j))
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
        | ((agreement < 0.4) & (agreement.median() > 0.8) & (levels > 0))
    )
    return odd.to_numpy()


def _agreement(frame: pd.DataFrame) -> pd.Series:
    """The correlation of each column's ranks with the sum of the others'."""
    ranks = frame.rank()
    ranks = (ranks - ranks.mean()).fillna(0)
    others = ranks.rsub(ranks.sum(axis=1), axis=0)
    return ((ranks * others).sum() / np.sqrt((ranks**2).sum() * (others**2).sum())).fillna(0)
