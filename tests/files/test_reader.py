"""Tables as people save them give the clean table, or a message that names the cause."""

import gzip
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

CLEAN = pd.DataFrame(
    (np.random.default_rng(0).standard_normal((12, 4)) * [1, 30, 3000, 0.1]).round(2),
    columns=["alpha", "Größe", "gene c", "delta"],
)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, *LINES = TEXT.splitlines()
NAMED = CLEAN.set_axis([f"sample {letter}" for letter in "abcdefghijkl"])
ANSWERS = pd.DataFrame(
    np.random.default_rng(1).choice(["yes", "no"], (12, 3)), columns=["smokes", "runs", "reads"]
)


def joined(*lines):
    return "\n".join(lines) + "\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


CELLS = [list(CLEAN.columns), *CLEAN.to_numpy().tolist()]


def assert_same(table, expected):
    assert list(table.columns) == list(expected.columns)
    np.testing.assert_array_equal(table.to_numpy(), expected.to_numpy())


SAME_WITHOUT_A_NOTE = {
    "plain": TEXT,
    "tsv": CLEAN.to_csv(index=False, sep="\t"),
    "bars": CLEAN.to_csv(index=False, sep="|"),
    "spaces": CLEAN.to_csv(index=False, sep=" ").replace(" -", "   -"),
    "gzip": gzip.compress(TEXT.encode()),
    "gzip of utf-16": gzip.compress(TEXT.encode("utf-16")),
    "utf-8 mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian, no mark": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "windows lines": TEXT.replace("\n", "\r\n"),
    "old mac lines": TEXT.replace("\n", "\r"),
    "no last newline": TEXT.rstrip(),
    "semicolons and commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "semicolons and points": CLEAN.to_csv(index=False, sep=";"),
    "quoted commas": CLEAN.to_csv(index=False, decimal=","),
    "thousands": CLEAN.map("{:,.2f}".format).to_csv(index=False),
    "separator hint": "sep=;\n" + CLEAN.to_csv(index=False, sep=";"),
    "padding": TEXT.replace(",", " , "),
    "trailing separators": TEXT.replace("\n", ",,\n"),
    "typographic minus": TEXT.replace("-", "\u2212"),
    "numpy header": "# " + TEXT,
    "xlsx": workbook(data=CELLS),
}


@pytest.mark.parametrize("content", SAME_WITHOUT_A_NOTE.values(), ids=SAME_WITHOUT_A_NOTE)
def test_another_spelling_of_the_same_table(read, content):
    table = read(content)
    assert_same(table, CLEAN)
    assert table.attrs["notes"] == []


SAME_WITH_A_NOTE = {
    "title": ("My study\n" + TEXT, r"title line \(line 1\): 'My study'"),
    "padded title": ("My study,,,\n,,,\n" + TEXT, "title line"),
    "title with a comma": ("Smith, 2020\nYear,2020\n" + TEXT, "2 title lines"),
    "comments": ("# a, b, c, d\n" + joined(HEADER, "# batch 2", *LINES), "1 comment"),
    "empty rows": (joined(HEADER, "", *LINES[:3], ",,,", *LINES[3:]), r"rows \(lines 2, 6\)"),
    "footer": (TEXT + "Source: our lab\n", "Source: our lab"),
    "sample names": (NAMED.to_csv(), "row names .'sample a'"),
    "row numbers": (CLEAN.to_csv(), "row names .'0'"),
    "titled row numbers": (CLEAN.to_csv(index_label="n"), "'n', as row names"),
    "shuffled ids": (
        CLEAN.set_axis([7, 3, 9, 1, 22, 5, 8, 40, 2, 6, 11, 4]).to_csv(index_label="patient_id"),
        "'patient_id', as row names",
    ),
    "R's short header": (NAMED.to_csv(index_label=False, sep="\t"), "row names"),
    "total": (NAMED.to_csv() + "Total,1,2,3,4\n", r"summary row \(line 14\)"),
    "remarks": (CLEAN.assign(remarks=["ok"] + [""] * 11).to_csv(index=False), "text: 'remarks'"),
    "western code page": (TEXT.encode("cp1252"), "Windows-1252, which gives 'Größe'"),
    "xlsx with margins": (
        workbook(about=[["By us"]], data=[["Title"], [], *([None, *row] for row in CELLS)]),
        "read the sheet 'data'.*title line",
    ),
}


@pytest.mark.parametrize(("content", "note"), SAME_WITH_A_NOTE.values(), ids=SAME_WITH_A_NOTE)
def test_whatever_is_skipped_or_assumed_is_reported(read, content, note):
    table = read(content)
    assert_same(table, CLEAN)
    assert re.search(note, " | ".join(table.attrs["notes"]))


RUSSIAN = CLEAN.rename(columns={"Größe": "Возраст"})
POLISH = CLEAN.rename(columns={"Größe": "Łódź"})
YEARS = CLEAN.set_axis(["1990", "1995", "2001", "2010"], axis=1)
THOUSANDS = pd.DataFrame({"a": [1234.0, 987.0, 2500.0], "b": [15.0, 3100.0, 7.0]})
AMBIGUOUS = {
    "cyrillic": (
        RUSSIAN.to_csv(index=False).encode("cp1251"), "line 1 is not UTF-8.*--encoding",
        {"encoding": "cp1251"}, RUSSIAN,
    ),
    "central european": (
        POLISH.to_csv(index=False).encode("cp1250"), "--encoding", {"encoding": "cp1250"}, POLISH,
    ),
    "units": (joined(HEADER, "kg,cm,au,s", *LINES), "lines 1, 2", {"header_line": 1}, CLEAN),
    "years as names": (YEARS.to_csv(index=False), "names or data", {"header_line": 1}, YEARS),
    "row numbers with gaps": (
        CLEAN.set_axis(range(0, 24, 2)).to_csv(index_label="n"), "'n', holds whole numbers",
        {"row_names": True}, CLEAN,
    ),
    "1.234": ("a;b\n1.234;15\n987;3.100\n2.500;7\n", "'3.100' on line 3", {"decimal": ","},
              THOUSANDS),
    "1,234": ("a\tb\n1,234\t15\n987\t3,100\n2,500\t7\n", "--decimal", {"decimal": "."}, THOUSANDS),
    "two sheets": (workbook(one=CELLS[:5], two=CELLS), "'one', 'two'", {"sheet": "two"}, CLEAN),
    "a group column": (
        CLEAN.assign(arm=["case", "control"] * 6).to_csv(index=False), "column 'arm'.*--drop",
        {"drop": ("arm",)}, CLEAN,
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    ("content", "cause", "options", "expected"), AMBIGUOUS.values(), ids=AMBIGUOUS
)
def test_an_ambiguous_file_is_refused_until_an_option_settles_it(
    read, content, cause, options, expected
):
    with pytest.raises(ValueError, match=cause):
        read(content)
    assert_same(read(content, **options), expected)


BROKEN = {
    "empty": ("\n\n", "empty"),
    "header only": (HEADER, "no rows"),
    "one column": ("a\n1\n2\n", "only one column"),
    "short row": (joined(HEADER, *LINES[:4], "1,2,3", *LINES[4:]), "line 6 has 3 cells"),
    "long row": (joined(HEADER, *LINES, "1,2,3,4,5"), "line 14 has 5 cells"),
    "cut in the last row": (joined(HEADER, *LINES, "0.5"), "line 14 has 1 cell"),
    "unquoted decimal commas": (TEXT.replace(".", ","), "header on line 1 has 4 names"),
    "open quote": (joined(HEADER, '"' + LINES[0], *LINES[1:]), "line 2 has a quote"),
    "typo": (joined(HEADER, *LINES, "1,2,3o,4"), "line 14, column 'gene c': '3o'"),
    "typo in the first column": (joined(HEADER, *LINES, "l.5,2,3,4"), "column 'alpha': 'l.5'"),
    "underscore": (joined(HEADER, *LINES, "1,2,3_0,4"), "'3_0'"),
    "infinity": (joined(HEADER, *LINES, "1,inf,3,4"), "'inf' is not a finite number"),
    "overflow": (joined(HEADER, *LINES, "1,1e999,3,4"), "'1e999' is not a finite number"),
    "percentages": (CLEAN.map("{}%".format).to_csv(index=False), "line 2, column 'alpha'"),
    "repeated header": (TEXT + TEXT, "another starts on line 14"),
    "mixed marks": ("a;b\n1.5;2\n3;4,5\n", "'1.5' on line 2.*'4,5' on line 3"),
    "answers": (ANSWERS.to_csv(index=False), "--model binary"),
    "cut gzip": (gzip.compress(TEXT.encode())[:-9], "cut short"),
    "cut xlsx": (workbook(data=CELLS)[:900], "not a readable xlsx"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(100), "old .xls"),
    "image": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text file"),
    "uncomputed formula": (workbook(data=[*CELLS, [1, 2, "=A2*2", 4]]), "line 14 has the formula"),
}


@pytest.mark.parametrize(("content", "cause"), BROKEN.values(), ids=BROKEN)
def test_a_broken_file_names_the_cause(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_variables_in_rows(read):
    genes = NAMED.T.assign(description=list("wxyz")).to_csv(index_label="gene")
    assert_same(read(genes, variables_in_rows=True), CLEAN)
    assert_same(read(CLEAN.T.to_csv(), variables_in_rows=True), CLEAN)
    without = read(genes, variables_in_rows=True, drop=("delta", "sample a"))
    assert_same(without, CLEAN.iloc[1:, :3])


def test_a_file_without_a_header_keeps_its_first_row(read):
    table = read(joined(*LINES))
    assert_same(table, CLEAN.set_axis(["x0", "x1", "x2", "x3"], axis=1))
    assert "found no header" in table.attrs["notes"][0]


def test_names_with_units_are_names(read):
    times = CLEAN.set_axis(["0 h", "6 h", "12 h", "24 h"], axis=1)
    assert_same(read(times.to_csv(index=False)), times)


def test_a_first_column_of_counts_is_data(read):
    counts = CLEAN.assign(alpha=[7, 3, 9, 1, 22, 5, 8, 40, 2, 6, 11, 4])
    assert_same(read(counts.to_csv(index=False)), counts)


def test_missing_values_keep_their_rows_and_lines(read):
    table = read(joined(HEADER, ",,,7", "NA,#NULL!,#N/A,8", *LINES))
    assert table.isna().sum().tolist() == [2, 2, 2, 0]
    assert list(table.index) == list(range(2, 16))


def test_repeated_and_empty_names_stay_apart(read):
    table = read(joined("a,a,,a (2)", *LINES))
    assert_same(table, CLEAN.set_axis(["a", "a (3)", "x2", "a (2)"], axis=1))
    assert "renamed 2 variables" in table.attrs["notes"][0]


def test_drop_takes_a_place_and_the_name_that_a_node_was_given(read):
    table = read(joined("a,a,,b", *LINES), drop=("a (2)", "x2", "line 3"))
    assert_same(table, CLEAN.drop(index=1).iloc[:, [0, 3]].set_axis(["a", "b"], axis=1))
    with pytest.raises(ValueError, match="'x9': no column"):
        read(TEXT, drop=("x9",))


def test_remarks_beyond_the_first_rows(read):
    lines = [f"{line}," for line in LINES * 20]
    table = read(joined(HEADER + ",", *lines, LINES[0] + ",late", "# done", "Source: us,,,,"))
    assert table.shape == (241, 4)
    assert re.search("1 comment.*line 242.: 'late'.*closing line", " ".join(table.attrs["notes"]))


@pytest.mark.parametrize("levels", [("yes", "no"), ("agree", "disagree"), ("+", "-")])
@pytest.mark.parametrize("index", [False, True])
def test_answers_stay_text(read, levels, index):
    answers = ANSWERS.replace({"yes": levels[0], "no": levels[1]}).set_axis(NAMED.index)
    assert_same(read("A survey\n" + answers.to_csv(index=index), binary=True), answers)


@given(
    seed=st.integers(0, 2**32 - 1),
    shape=st.tuples(st.integers(4, 30), st.integers(2, 9)),
    dialect=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Results\n", "Café study\n\n"]),
    index=st.sampled_from([None, "numbers", "names"]),
)
def test_the_forms_combine(read, seed, shape, dialect, encoding, title, index):
    frame = pd.DataFrame(np.random.default_rng(seed).standard_normal(shape)).add_prefix("é v")
    if index == "names":
        frame = frame.add_prefix("s", axis=0)
    text = title + frame.to_csv(sep=dialect[0], decimal=dialect[1], index=index is not None)
    assert_same(read(text.encode(encoding)), frame)
