"""Each format gives the table that it holds, with its annotation and covariates set apart."""

import bz2
import datetime
import decimal
import gzip
import io
import lzma
import os
import re
import sys
import threading
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse

from hubadmm._files import limits, read_table

RANDOM = np.random.default_rng(0)
SAMPLES, GENES = [f"S{i}" for i in range(8)], [f"g{j}" for j in range(20)]
CLEAN = pd.DataFrame(RANDOM.normal(7, 1, (8, 20)).round(3), SAMPLES, GENES)
COUNTS = pd.DataFrame(RANDOM.poisson(np.geomspace(5, 900, 20), (8, 20)), SAMPLES, GENES)
BATCH, AGE = list("abcabcab"), [31.0, 45.0, 52.5, 29.0, 61.0, 38.0, 47.0, 55.0]
STARTS = np.sort(RANDOM.integers(10**5, 10**8, 20))
IN_ROWS = {"variables_in_rows": True}


def assert_same(table, expected=CLEAN):
    assert list(table.columns) == list(expected.columns)
    assert list(table.index) == list(expected.index)
    np.testing.assert_array_equal(table.to_numpy(), expected.to_numpy())


def assert_covariates(table, batch=BATCH, age=AGE):
    assert sorted(table.attrs["covariates"]) == sorted(table.columns[-2:]) == ["age", "batch"]
    assert table["batch"].dtype == "category"
    assert table["batch"].tolist() == batch
    np.testing.assert_array_equal(table["age"].to_numpy(), age)


def tabbed(*cells):
    return "\t".join(map(str, cells)) + "\n"


def zipped(data, *names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names or ["table.csv"]:
            archive.writestr(name, data)
    return file.getvalue()


def xlsx(frame):
    file = io.BytesIO()
    frame.to_excel(file, engine="openpyxl")
    return file.getvalue()


def parquet(table, **options):
    file = io.BytesIO()
    pq.write_table(table if isinstance(table, pa.Table) else pa.table(table), file, **options)
    return file.getvalue()


def h5ad(X, layout="dense"):
    """As anndata's specification of its format lays it out."""
    file = io.BytesIO()
    with h5py.File(file, "w") as store:
        if layout == "dense":
            store["X"] = X
        else:
            matrix, group = sparse.csr_array(X).asformat(layout), store.create_group("X")
            group.attrs.update({"encoding-type": f"{layout}_matrix", "shape": X.shape})
            for name in ("data", "indices", "indptr"):
                group[name] = getattr(matrix, name)
        store["obs/cell"], store["obs/age"] = SAMPLES, AGE
        store["obs/batch/categories"], store["obs/batch/codes"] = list("abc"), np.arange(8) % 3
        store["obs"].attrs.update({"_index": "cell", "column-order": ["batch", "age"]})
        store["var/_index/values"], store["var/_index/mask"] = GENES, np.zeros(20, bool)
        store["var"].attrs["_index"] = "_index"
    return file.getvalue()


GCT_2 = "#1.2\n20\t8\n" + pd.concat(
    [pd.Series(range(500, 520), GENES, name="Description"), CLEAN.T], axis=1
).to_csv(sep="\t", index_label="Name")
GCT_3 = (
    "#1.3\n20\t8\t2\t2\n"
    + tabbed("id", "symbol", "weight", *SAMPLES)
    + tabbed("batch", "na", "na", *BATCH)
    + tabbed("age", -666, -666, *AGE)
    + "".join(tabbed(gene, "x", 0.5, *CLEAN[gene]) for gene in GENES)
)
GEO = (
    '!Series_title\t"A 5" dish, "quoted""\n\n'
    + tabbed("!Sample_characteristics_ch1", *(f'"batch: {b}"' for b in BATCH[:7]), '"age: 55"')
    + tabbed("!Sample_characteristics_ch1", *(f'"age: {a}"' for a in AGE[:7]), '"batch: b"')
    + "!series_matrix_table_begin\n"
    + CLEAN.T.to_csv(sep="\t", quoting=2, index_label="ID_REF")
    + "!series_matrix_table_end\n"
)
FORMATS = {
    "csv": (CLEAN.to_csv().encode(), {}),
    "xlsx": (xlsx(CLEAN), {}),
    "parquet": (parquet(CLEAN), {}),
    "h5ad": (h5ad(CLEAN.to_numpy()), {}),
    "gct 1.2": (GCT_2.encode(), IN_ROWS),
    "gct 1.3": (GCT_3.encode(), IN_ROWS),
    "geo": (GEO.encode(), IN_ROWS),
}
PACKINGS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": zipped,
    "twice": lambda data: zipped(gzip.compress(data)),
}


@pytest.mark.parametrize(("content", "options"), FORMATS.values(), ids=FORMATS)
@pytest.mark.parametrize("pack", PACKINGS.values(), ids=PACKINGS)
def test_every_format_in_every_packing(read, content, options, pack):
    assert_same(read(pack(content), **options))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize(("content", "options"), FORMATS.values(), ids=FORMATS)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_format_through_a_pipe(tmp_path, content, options, pack):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[pack(content)], daemon=True).start()
    assert_same(read_table(pipe, **options))


@pytest.mark.parametrize(("content", "options"), FORMATS.values(), ids=FORMATS)
def test_every_format_keeps_the_limits(read, monkeypatch, content, options):
    monkeypatch.setattr(limits, "MAX_CELLS", 150)
    with pytest.raises(MemoryError, match=r"MiB.* past the limit of 150 cells"):
        read(content, **options)


BROKEN = {
    "cut gct": (GCT_2[: GCT_2.index("g19")], "declares 20 rows.*holds 19"),
    "gct of other width": (GCT_2.replace("20\t8", "20\t9"), "declares 9 samples.*names 8"),
    "gct with no counts": (GCT_2.replace("20\t8\n", ""), "second line"),
    "cut geo": (GEO[: GEO.index('"g19')], "cut short"),
    "geo of sequencing": (re.sub(r'"g\d.*\n', "", GEO), "supplementary files"),
    "cut parquet": (parquet(CLEAN)[:-20], "damaged or cut short"),
    "infinity": (parquet(CLEAN.assign(g3=[np.inf, *range(7)])), "'g3': 'inf' is not"),
    "cut h5ad": (h5ad(CLEAN.to_numpy())[:3000], "damaged"),
    "h5ad of other shape": (h5ad(CLEAN.to_numpy()[:5]), "X is 5 x 20, but obs has 8"),
    "cut bzip2": (bz2.compress(GEO.encode())[:-20], "cut short"),
    "two files in a zip": (zipped(GEO, "a.txt", "b.txt"), "holds 'a.txt', 'b.txt'"),
    "zstandard": (b"\x28\xb5\x2f\xfd" + bytes(20), "Zstandard"),
}


@pytest.mark.parametrize(("content", "cause"), BROKEN.values(), ids=BROKEN)
def test_a_broken_file_names_the_cause(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


@pytest.mark.parametrize(("kind", "package"), [("parquet", "pyarrow"), ("h5ad", "h5py")])
def test_a_missing_reader_says_how_to_install_it(read, monkeypatch, kind, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{kind}\]"'):
        read(FORMATS[kind][0])


def test_text_that_starts_as_parquet_does_is_text(read):
    assert read("PAR1,PAR2\n1.5,2\n3,4.5\n7,1\n").columns.tolist() == ["PAR1", "PAR2"]


def test_remarks_of_a_series_may_have_any_encoding(read):
    assert_same(read(GEO.replace("dish", "Чашка").encode("cp1251"), **IN_ROWS))


def test_a_series_with_broken_remarks_and_nulls(read):
    remark = tabbed("!Sample_data_processing", *['"from the maker\r"'] * 8)
    text = GEO.replace("\n\n", '\n!Series_summary\t"Two\nlines"\n' + remark)
    table = read(text.replace(f'"g2"\t{CLEAN.iloc[0, 2]}', '"g2"\tnull'), **IN_ROWS)
    assert_same(table, CLEAN.mask(np.arange(160).reshape(8, 20) == 2))


def test_the_two_channels_of_a_series(read):
    def with_second(batches, *covariates):
        line = tabbed("!Sample_characteristics_ch2", *(f'"batch: {b}"' for b in batches))
        begin = "!series_matrix_table_begin"
        return read(GEO.replace(begin, line + begin), covariates=covariates, **IN_ROWS)

    assert with_second(["pool"] * 8, "batch")["batch"].tolist() == BATCH
    with pytest.raises(ValueError, match="Name 'batch:ch1' or 'batch:ch2'"):
        with_second("xyxyxyxy", "batch")
    assert with_second("xyxyxyxy", "batch:ch2")["batch:ch2"].tolist() == list("xyxyxyxy")


def test_a_gct_file_whose_columns_were_reversed(read):
    version, counts, *lines = GCT_2.splitlines()
    turned = "".join(tabbed(*line.split("\t")[::-1]) for line in lines)
    assert_same(read(f"{version}\n{counts}\n{turned}", **IN_ROWS), CLEAN[::-1])


def test_a_gct_file_with_points_between_thousands(read):
    rows = (COUNTS.T * 2).map(lambda count: f"{count:,}".replace(",", "."))
    text = "#1.3\n20\t8\t0\t0\n" + rows.to_csv(sep="\t", index_label="id")
    with pytest.raises(ValueError, match="--decimal comma"):
        read(text, **IN_ROWS)
    assert_same(read(text, decimal=",", **IN_ROWS), COUNTS * 2)


def annotate(store, name, version, index, title, labels):
    """Write obs or var with one column of categories, as each version of anndata did."""
    levels, codes = np.unique(np.array(labels, "S"), return_inverse=True)
    if version == "0.6":
        store[name] = np.rec.fromarrays([np.array(index, "S"), codes], names=["index", title])
        store[f"uns/{title}_categories"] = levels
        return
    group = store.create_group(name)
    if version == "0.14":
        group.attrs.update({"df:shape": [len(index), 2], "df:index": 0})
        group["columns"], group["column_0"], title = ["_index", title], index, "column_1"
    else:
        group.attrs.update({"_index": "_index", "column-order": [title]})
        group["_index"] = index
    if version == "0.7":
        group[title], group[f"__categories/{title}"] = codes, levels
        group[title].attrs["categories"] = group[f"__categories/{title}"].ref
    else:
        group[f"{title}/codes"], group[f"{title}/categories"] = codes, levels


@pytest.mark.parametrize("version", ["0.6", "0.7", "0.8", "0.14"])
def test_each_version_of_h5ad_with_symbols_in_var(read, version):
    with h5py.File(file := io.BytesIO(), "w") as store:
        store["X"] = CLEAN.to_numpy()
        annotate(store, "obs", version, SAMPLES, "batch", BATCH)
        annotate(store, "var", version, [f"ENSG{j}" for j in range(20)], "feature_name", GENES)
    assert "--names feature_name" in read(file.getvalue()).attrs["notes"][0]
    table = read(file.getvalue(), names="feature_name", covariates="batch")
    assert table.pop("batch").tolist() == BATCH
    assert_same(table)


def test_the_order_of_categories_in_parquet(read):
    levels, codes = ["low", "mid", "top"], [2, 0, 1, 1, 0, 2, 2, 0]
    graded = CLEAN.assign(grade=pd.Categorical.from_codes(codes, levels, ordered=True))
    # As fastparquet writes it: only pandas' own metadata says that there is an order.
    table = pa.table(graded)
    unordered = table.schema.set(20, pa.field("grade", pa.dictionary(pa.int8(), pa.string())))
    enum = pl.from_pandas(CLEAN).with_columns(
        grade=pl.Series(graded["grade"].tolist(), dtype=pl.Enum(levels))
    )
    enum.write_parquet(of_polars := io.BytesIO())
    for content in (parquet(table.cast(unordered), version="1.0"), of_polars.getvalue()):
        assert read(content)["grade"].tolist() == codes
    lost = parquet(graded, use_dictionary=False)
    assert "lost the order of the categories in 'grade'" in read(lost).attrs["notes"][0]
    assert (read(lost, levels=levels)["grade"] - 1).tolist() == codes


def test_parquet_whose_text_is_not_marked_as_text(read):
    assert_same(read(parquet(CLEAN.assign(g0=[b"%r" % value for value in CLEAN["g0"]]))))


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_escapes_and_hidden_sheets_of_a_workbook(read, state):
    book = openpyxl.Workbook()
    shown = book.create_sheet("shown")
    book.active.sheet_state = state
    shown.append(["a_x0020_b", "c_x00e9_", "_x005F_x0020_", "_xD83D__xDE00_"])
    for row in CLEAN.iloc[:, :4].to_numpy().tolist():
        shown.append(row)
        book.worksheets[0].append(row)
    book.save(file := io.BytesIO())
    assert list(read(file.getvalue())) == ["a b", "c\xe9", "_x0020_", "\U0001f600"]
    assert read(file.getvalue(), sheet="Sheet").shape == (8, 4)


def test_a_declared_format_says_when_its_samples_are_the_nodes(read):
    table = read(GCT_2)
    assert_same(table, CLEAN.T)
    assert "pass --variables-in-rows" in " ".join(table.attrs["notes"])


def test_the_types_of_parquet(read):
    levels = pd.Categorical(["often", "never", None], ["never", "seldom", "often"], ordered=True)
    columns = {
        "single": pa.array([0.5, None, 2], pa.float32()),
        "day": [datetime.date(2020, 1, day) for day in (1, 2, 3)],
        "whole": [1, None, 3],
        "flag": [True, False, None],
        "money": [decimal.Decimal("1.25"), None, decimal.Decimal("3")],
        "lists": [[1], [2], []],
        "scale": pa.array(levels),
        "typed": ["1.5", "#NULL!", "2"],
        "remark": ["fine", "late", "lost"],
    }
    table = read(parquet(columns, row_group_size=2))
    expected = {"single": [0.5, np.nan, 2], "whole": [1, np.nan, 3], "flag": [1, 0, np.nan]}
    expected |= {"money": [1.25, np.nan, 3], "scale": [2, 0, np.nan], "typed": [1.5, np.nan, 2]}
    assert_same(table, pd.DataFrame(expected, [1, 2, 3]))
    assert re.search("'day', 'lists'.*text: 'remark'", " ".join(table.attrs["notes"]))


def test_parquet_with_names_in_a_delta_encoded_column(read):
    columns = pa.table(CLEAN.T.reset_index(names="gene"))
    ways = {"gene": "DELTA_BYTE_ARRAY"}
    assert_same(read(parquet(columns, use_dictionary=False, column_encoding=ways), **IN_ROWS))


def test_a_nan_with_a_payload_is_only_missing(read):
    values = CLEAN.to_numpy().copy()
    values.view(np.int64)[2, 3] = 0x7FF80000000007A2  # R's NA
    assert np.argwhere(read(h5ad(values)).isna().to_numpy()).tolist() == [[2, 3]]


@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_a_sparse_h5ad_is_cut_down_before_it_is_made_dense(read, monkeypatch, layout):
    counts = COUNTS.where(COUNTS % 3 == 0, 0)
    content = h5ad(counts.to_numpy(), layout)
    assert_same(read(content), counts)
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(MemoryError, match="--top-variance"):
        read(content)
    assert_same(read(content, top_variance=5), counts.loc[:, counts.var().rank() > 15])


def test_the_cells_of_a_workbook(read):
    book = openpyxl.Workbook()
    book.active.append([datetime.datetime(2021, 3, 4), 1.1, "a_x000D_b", "day"])
    for i in range(3):
        book.active.append([0.1 * i, 1e-20, "7", datetime.datetime(2020, 1, 1 + i % 2)])
    book.save(file := io.BytesIO())
    table = read(file.getvalue(), header_line=1)
    expected = {"2021-03-04": [0, 0.1, 0.2], "1.1": 1e-20, "a\rb": 7}
    assert_same(table, pd.DataFrame(expected, [2, 3, 4]))
    assert table.attrs["notes"] == ["skipped 1 column of dates: 'day'"]


DATES = {
    "iso": ["2020-01-05", "2020-01-06"] * 4,
    "german": [f"{day:02}.01.2020" for day in range(1, 9)],
    "american with time": ["1/5/20 3:04 PM", "1/6/20 11:30 AM"] * 4,
    "months by name": ["5-Jan-2020", "6 March 2020"] * 4,
    "digits": [20200105, 20201231] * 4,
    "days of a spreadsheet": [43835, 43850.5] * 4,
    "seconds of Unix": [1578182400, 1578268800] * 4,
}


@pytest.mark.parametrize("dates", DATES.values(), ids=DATES)
@pytest.mark.parametrize("binary", [False, True])
def test_dates_are_never_nodes(read, dates, binary):
    table = read(CLEAN.assign(visit_date=dates).to_csv(), binary=binary)
    assert_same(table)
    assert "dates: 'visit_date'" in " ".join(table.attrs["notes"])


def beside(samples, **annotation):
    return pd.DataFrame(annotation, GENES).join(samples.T).to_csv(sep="\t", index_label="Geneid")


ANNOTATIONS = {
    "featureCounts": {"Chr": "1", "Start": STARTS, "End": STARTS + 9, "Strand": "+", "Length": 10},
    "of several exons": {"Start": [f"{s};{s + 50}" if s % 2 else s for s in STARTS]},
    "identifiers": {"entrez_id": STARTS[::-1], "Gene ID": STARTS},
    "BioMart": {"Gene start (bp)": STARTS, "Gene % GC content": 41.5},
    "symbols, one made a date": {"label": [*(f"ABC{j}" for j in range(19)), 44256]},
    "kinds": {"class": ["coding", "other"] * 10},
    "lists with commas": {"exonStarts_": "a", "txStart": "100,200"},
}


@pytest.mark.parametrize("annotation", ANNOTATIONS.values(), ids=ANNOTATIONS)
@pytest.mark.parametrize("samples", [CLEAN, COUNTS[:3]], ids=["logs", "few counts"])
def test_annotation_is_skipped_by_name(read, annotation, samples):
    table = read("# Program:featureCounts\n" + beside(samples, **annotation), **IN_ROWS)
    assert_same(table, samples)
    assert all(repr(name) in " ".join(table.attrs["notes"]) for name in annotation)


@pytest.mark.parametrize(
    ("samples", "column"),
    [
        (CLEAN, RANDOM.integers(1, 14, 20)),
        (COUNTS, RANDOM.permutation(STARTS)),
        (COUNTS, RANDOM.permutation(COUNTS.iloc[0].to_numpy())),
        (CLEAN, np.linspace(5, 9, 20)),
    ],
    ids=["whole", "large", "unrelated", "sorted"],
)
def test_annotation_of_an_unknown_name_is_pointed_out(read, samples, column):
    def doubts(**options):
        notes = read(beside(samples, Zahl=column), **IN_ROWS, **options).attrs["notes"]
        return [note for note in notes if "unlike" in note]

    assert re.search(r"read 1 column .*: 'Zahl';", doubts()[0])
    assert doubts(keep=("Zahl",)) == doubts(drop=("Zahl",)) == []


def test_a_title_is_annotation_only_where_it_can_be(read):
    sizes = CLEAN.rename(columns={"g0": "Length", "g1": "Start"})
    assert_same(read(sizes.to_csv()), sizes)
    ends = CLEAN.rename(index={"S0": "Start"})
    assert_same(read(ends.T.to_csv(), keep=("Start",), **IN_ROWS), ends)


def test_reads_of_no_gene_are_no_variable(read):
    assert_same(read(beside(COUNTS) + tabbed("__no_feature", *range(8)), **IN_ROWS), COUNTS)


WITH_COVARIATES = CLEAN.assign(batch=BATCH, age=AGE)
COVARIATES = {
    "columns": (WITH_COVARIATES.to_csv(), {}),
    "decimal commas": (WITH_COVARIATES.to_csv(sep=";", decimal=","), {}),
    "first column": (WITH_COVARIATES[["batch", "age", *GENES]].to_csv(index=False), {}),
    "rows on top": (WITH_COVARIATES[["batch", "age", *GENES]].T.to_csv(), IN_ROWS),
    "rows above the header": (
        f"batch,{','.join(BATCH)}\n" + CLEAN.assign(age=AGE).T.to_csv(),
        IN_ROWS,
    ),
    "parquet": (parquet(WITH_COVARIATES), {}),
    **{name: FORMATS[name] for name in ("h5ad", "gct 1.3", "geo")},
}


@pytest.mark.parametrize(("content", "options"), COVARIATES.values(), ids=COVARIATES)
def test_covariates_in_the_file(read, content, options):
    table = read(content, covariates=("batch", "age"), **options)
    np.testing.assert_array_equal(table.iloc[:, :-2], CLEAN)
    assert_covariates(table)
    assert "'batch' (3 levels)" in table.attrs["notes"][-1]


@pytest.mark.parametrize("kind", ["columns", "rows on top", "h5ad", "gct 1.3", "geo"])
def test_covariates_follow_their_samples(read, kind):
    content, options = COVARIATES[kind]
    table = read(content, covariates=("batch", "age"), drop=("S0",), missing_codes=(45,), **options)
    assert_covariates(table, BATCH[1:], [np.nan, *AGE[2:]])


def test_an_unknown_covariate_lists_those_of_the_file(read):
    with pytest.raises(ValueError, match="this file gives 'batch', 'age'"):
        read(GEO, covariates=("sex",), **IN_ROWS)
    with pytest.raises(ValueError, match="Is it 'batch'"):
        read(WITH_COVARIATES.to_csv(), covariates=("Batch",))


def test_numbers_as_categories_and_a_slip_among_numbers(read):
    text = CLEAN.assign(site=[1, 2, 3, 3, 2, 1, 1, 2]).to_csv()
    assert "write site:category" in read(text, covariates=("site",)).attrs["notes"][-1]
    sites = read(text, covariates="site:category")["site"]
    assert sites.cat.categories.tolist() == ["1", "2", "3"]
    with pytest.raises(ValueError, match="has numbers and '4o'"):
        read(CLEAN.T.assign(age=[*range(20, 39), "4o"]).to_csv(), covariates=("age",))


def test_a_sheet_of_samples_is_matched_by_name(read, tmp_path):
    def with_sheet(sheet, covariates=()):
        sheet.to_csv(path := tmp_path / "samples.csv", index=False)
        return read(beside(CLEAN, Length=900), covariates=[path, *covariates], **IN_ROWS)

    sheet = pd.DataFrame({"batch": BATCH, "sample": SAMPLES, "age": AGE})
    assert_covariates(with_sheet(sheet[::-1]))
    assert with_sheet(sheet, ["age"]).attrs["covariates"] == ["age"]
    by_order = with_sheet(sheet.drop(columns="sample"))
    assert_covariates(by_order)
    assert "by their order" in " ".join(by_order.attrs["notes"])
    for wrong, cause in [
        (sheet[1:], "no row for 1 sample: 'S0'"),
        (sheet.assign(sample=sheet["sample"] + ".bam"), r"no row for 8 samples.*'S0\.bam'"),
        (pd.concat([sheet, sheet[:1]]), "several rows for 'S0'"),
        (sheet[["batch"]][1:], "7 rows for 8 samples"),
    ]:
        with pytest.raises(ValueError, match=cause):
            with_sheet(wrong)
