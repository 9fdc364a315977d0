"""A file that parses can still mean something else: the right table, or the cause, and its cure."""

import re

import numpy as np
import pandas as pd
import pytest

import hubadmm

RANDOM = np.random.default_rng(0)
SAMPLES, GENES = [f"S{i}" for i in range(15)], [f"g{j}" for j in range(12)]
CLEAN = pd.DataFrame(RANDOM.normal(7, 1, (15, 12)).round(3), SAMPLES, GENES)
ITEMS = pd.DataFrame(RANDOM.integers(1, 6, (40, 8))).add_prefix("item")
LONG = CLEAN.stack().rename_axis(["sample", "gene"]).rename("value").reset_index()
IN_ROWS = {"variables_in_rows": True}


def assert_same(table, expected=CLEAN):
    assert list(table.columns) == list(expected.columns)
    np.testing.assert_array_equal(table.to_numpy(), expected.to_numpy())


def notes(table):
    return " | ".join(table.attrs["notes"])


def below(table, **rows):
    return pd.concat([table, pd.DataFrame(rows).T.round(2)])


SUMMARIES = {
    "total": lambda table: {"Total": table.sum()},
    "in more words": lambda table: {"total_counts": table.sum()},
    "several": lambda table: {"Sum": table.sum(), "Mean": table.mean(), "SD": table.std()},
}


@pytest.mark.parametrize("summaries", SUMMARIES.values(), ids=SUMMARIES)
@pytest.mark.parametrize("write", ["to_csv", "to_parquet"])
@pytest.mark.parametrize("turned", [False, True])
def test_summary_rows_are_skipped(read, summaries, write, turned):
    rows = CLEAN.T if turned else CLEAN
    table = read(getattr(below(rows, **summaries(rows)), write)(), variables_in_rows=turned)
    assert_same(table)
    assert "summary row" in notes(table)


@pytest.mark.parametrize(("name", "is_sum"), [("Total", False), ("Library size", True)])
def test_a_row_that_is_a_total_by_name_or_by_numbers_alone_is_pointed_out(read, name, is_sum):
    text = below(CLEAN.T, **{name: CLEAN.T.sum() if is_sum else CLEAN["g0"] * 2}).to_csv()
    assert f"read {name!r} as data" in notes(read(text, **IN_ROWS))
    assert_same(read(text, drop=name, **IN_ROWS))
    kept = read(text, keep=name, **IN_ROWS)
    assert name in kept and name not in notes(kept)


def test_a_variable_is_no_summary_for_lying_near_the_mean(read):
    pressures = (CLEAN + 1000).rename(columns={"g11": "mean pressure"}).round(3)
    assert_same(read(pressures.T.to_csv(), **IN_ROWS), pressures)


LONG_TABLES = {
    "plain": LONG,
    "shuffled, without its zeros": LONG.sample(frac=0.6, random_state=0),
    "of unknown titles": LONG.set_axis(["Probe", "Stoff", "Wert"], axis=1),
    "with facts of the samples": LONG.assign(age=np.repeat(np.arange(15.5, 30), 12)),
    "with two measures": LONG.assign(tpm=RANDOM.random(180)),
    "with replicates": pd.concat([LONG, LONG.assign(value=LONG["value"] + 1)]),
    "all numbers": pd.DataFrame(
        {"rating": np.arange(180) % 7, "who": np.arange(180) // 12, "item": np.arange(180) % 12}
    ),
}


@pytest.mark.parametrize("long", LONG_TABLES.values(), ids=LONG_TABLES)
def test_a_long_table_is_refused(read, long):
    with pytest.raises(ValueError, match=r"this is a long table.*Pivot"):
        read(long.to_csv(index=False))


@pytest.mark.parametrize(("width", "is_doubted"), [(4, True), (8, False)])
def test_repeated_visits_are_no_long_table(read, width, is_doubted):
    visits = pd.DataFrame(RANDOM.random((180, width))).add_prefix("v")
    table = read(visits.assign(who=LONG["sample"], when=LONG["gene"]).to_csv(index=False))
    assert_same(table, visits)
    assert ("may be a long table" in notes(table)) == is_doubted


@pytest.mark.parametrize("between", ["", "\n", "\nControls\n"])
@pytest.mark.parametrize("width", [4, 12])
def test_each_of_two_tables_is_read_by_the_line_that_the_error_gives(read, between, width):
    second = (CLEAN.iloc[:, :width] + 1).round(3).add_prefix("h")
    text = CLEAN.to_csv() + between + second.to_csv()
    with pytest.raises(ValueError, match="several tables") as refusal:
        read(text)
    lines = map(int, re.findall(r"--header-line (\d+)", str(refusal.value)))
    for line, expected in zip(lines, [CLEAN, second], strict=True):
        assert_same(read(text, header_line=line), expected)


def test_tables_side_by_side(read):
    with pytest.raises(ValueError, match="side by side"):
        read(pd.concat([CLEAN.assign(**{"": ""}), CLEAN], axis=1).to_csv())


def in_words(scale):
    return ITEMS.map(lambda answer: scale[answer - 1]).to_csv(index=False)


@pytest.mark.parametrize(
    "scale",
    [
        ["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree", "STRONGLY AGREE"],
        ["never", "rarely", "sometimes", "often", "always"],
        ["1 - no", "2 - hardly", "3 - so so", "4 - mostly", "5 - yes"],
        ["1 Not at all", "2", "3", "4", "5 Very much"],
    ],
)
def test_answers_on_a_known_scale(read, scale):
    table = read(in_words(scale))
    assert_same(table, ITEMS)
    assert "read the answers of 8 variables" in notes(table)


def test_answers_on_another_scale_need_their_order(read):
    scale = ["nie", "selten", "manchmal", "oft", "immer"]
    with pytest.raises(ValueError, match=r"8 variables hold answers as words.*--levels"):
        read(in_words(scale))
    assert_same(read(in_words(scale), levels=scale), ITEMS)
    assert_same(read(in_words(scale), levels=scale[::-1]), 6 - ITEMS)


@pytest.mark.parametrize("choices", [["1", "2", "1,2", "2,3"], ["1", "1;2"], ["2", "1,2,3"]])
@pytest.mark.parametrize("separator", ",;")
def test_several_choices_in_one_cell(read, choices, separator):
    text = ITEMS.assign(ticked=np.resize(choices, 40)).to_csv(index=False, sep=separator)
    with pytest.raises(ValueError, match=r"'ticked'.*several choices"):
        read(text)
    assert_same(read(text, drop="ticked"), ITEMS)


def test_a_column_of_one_word_is_no_binary_variable(read):
    answers = (ITEMS > 3).map({True: "yes", False: "no"}.get)
    table = read(answers.assign(status="checked").to_csv(index=False), binary=True)
    assert_same(table, answers)
    assert "text: 'status'" in notes(table)


@pytest.mark.parametrize(
    ("genes", "sign"),
    [
        (CLEAN.T.rename_axis("gene_id"), "titled 'gene_id'"),
        (CLEAN.T.rename(lambda name: f"ENSG0000{name[1:]:0>7}"), "named like genes"),
        (CLEAN.T.add_prefix("GSM1"), "named like samples"),
    ],
)
def test_genes_in_rows_are_pointed_out(read, genes, sign):
    assert re.search(f"{sign}.*--variables-in-rows", notes(read(genes.to_csv())))
    assert "--variables-in-rows" not in notes(read(genes.to_csv(), **IN_ROWS))


def test_samples_may_be_named_after_a_database(read):
    assert_same(read(CLEAN.rename("NCBI_{}".format).T.to_csv(), **IN_ROWS))


def test_a_shared_file_of_mothur(read):
    front = pd.DataFrame({"label": 0.03, "Group": SAMPLES, "numOtus": 12}, SAMPLES)
    table = read(front.join(CLEAN).to_csv(sep="\t", index=False))
    assert_same(table)
    assert list(table.index) == SAMPLES


def test_a_nul_pads_a_name_and_never_joins_a_number(read):
    assert list(read(CLEAN.rename({"S3": "S3\0"}).to_csv()).index) == SAMPLES
    assert_same(read(CLEAN.rename({"S3": "S\0three"}).to_csv()))
    with pytest.raises(ValueError, match=r"line 17, column 'g0'.*not a finite number"):
        read(CLEAN.to_csv() + "last,1\x002" + ",3" * 11)


def test_top_variance_keeps_no_constant_and_every_candidate(read):
    scaled = (CLEAN - CLEAN.mean()) / CLEAN.std() * np.arange(12)
    assert list(read(scaled.to_csv(), top_variance=12)) == GENES[1:]
    assert list(read(scaled.to_csv(), top_variance=2, hub_candidates=["g3"])) == [
        *("g3", "g10", "g11")
    ]


def test_top_variance_says_when_it_empties_a_sample(read):
    counts = (CLEAN * 10).round()
    counts.loc["S4", ["g0", "g1"]] = 0
    with pytest.raises(ValueError, match=r"--top-variance 2 keeps no variable .*'S4'"):
        read(counts.to_csv(), top_variance=2, variance_after="clr")


LISTS = {
    "one a line": b"g1\ng5\ng7",
    "header, mark and Windows": "Gene symbol\r\ng1\r\ng5\r\ng7\r\n".encode("utf-8-sig"),
    "utf-16": "g1\ng5\ng7\n".encode("utf-16"),
    "blanks, repeats and a comment": b"# ours\n\n g1 \ng5\n\ng1\ng7\n\n",
    "first column": b"TF,family\ng1,bZIP\ng5,zinc finger\ng7,\n",
    "regulator and target": b"regulator\ttarget\ng1\tg2\ng1\tg3\ng5\tg4\ng7\tg6\n",
    "after row numbers": b'"","symbol"\n"1","g1"\n"2","g5"\n"3","g7"\n',
    "in a later column": b"Species\tSymbol\nMus musculus\tg1\nMus musculus\tg5\nMus musculus\tg7\n",
    "on one line": b"g1, g5, g7\n",
}


@pytest.mark.parametrize("content", LISTS.values(), ids=LISTS)
@pytest.mark.parametrize("spell", [str, str.upper], ids=["that match", "that do not"])
def test_a_list_as_people_save_it(read, tmp_path, content, spell):
    (path := tmp_path / "list").write_bytes(content)
    table = read(CLEAN.rename(columns=spell).to_csv(), hub_candidates=path)
    assert table.attrs["hub_candidates"] == ["g1", "g5", "g7"]


@pytest.mark.parametrize("names", [["V1", "V2"], ["heart rate", "blood pressure"], ["a, b", "c"]])
def test_a_list_keeps_its_names_whole(read, tmp_path, names):
    (path := tmp_path / "list").write_text("\n".join(names))
    table = read(CLEAN.iloc[:, :2].set_axis(names, axis=1).to_csv(), hub_candidates=path)
    assert table.attrs["hub_candidates"] == names


def test_groups_from_a_column_or_a_file(read, tmp_path):
    sheet = pd.DataFrame({"arm": np.resize(["case", "control"], 15), "age": range(15)}, SAMPLES)
    sheet[::-1].to_csv(path := tmp_path / "samples.csv")
    for table in (
        read(CLEAN.join(sheet["arm"]).to_csv(), groups="arm"),
        read(CLEAN.to_csv(), groups=path),
        read(CLEAN.T.to_csv(), groups=f"{path}:arm", **IN_ROWS),
    ):
        assert table.pop(table.attrs["groups"]).tolist() == sheet["arm"].tolist()
        assert_same(table)


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: "Our study,,\n,,\n" + text,
        lambda text: "# exported today\n# by the lab\n" + text,
        lambda text: "#" + text,
        lambda text: text.replace("\n", ",\n"),
        lambda text: re.sub(r",\w+\n", "\n", text).removeprefix("sample,"),
    ],
    ids=["title", "comments", "QIIME", "trailing comma", "R"],
)
def test_a_sheet_of_groups_as_people_save_it(read, tmp_path, respell):
    sheet = pd.DataFrame({"arm": np.resize(["case", "control"], 15), "age": range(15)}, SAMPLES)
    text = sheet[::-1].rename_axis("sample").to_csv(lineterminator="\n")
    (path := tmp_path / "samples.csv").write_text(respell(text))
    assert read(CLEAN.to_csv(), groups=path)["arm"].tolist() == sheet["arm"].tolist()
    path.write_text(text.replace("case", "Case", 1))
    with pytest.raises(ValueError, match=r"'arm' \(3 labels\)"):
        read(CLEAN.to_csv(), groups=path)


def test_python_gets_the_notes_and_the_advice_in_its_own_words(tmp_path, capsys):
    (path := tmp_path / "table.csv").write_text("Our study\n" + CLEAN.to_csv())
    table = hubadmm.read_table(str(path))
    assert_same(table)
    assert capsys.readouterr().err == "".join(f"hubadmm: note: {n}\n" for n in table.attrs["notes"])
    assert "row_names=False" in notes(table) and "--" not in notes(table)
    with pytest.raises(TypeError, match="'sep'"):
        hubadmm.read_table(path, sep=";")
    with pytest.raises(ValueError, match="separator must be one character"):
        hubadmm.read_table(path, separator="comma")
