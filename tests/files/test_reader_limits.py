"""Reading costs what the table holds, and a file past the limits is refused with its size."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
import threading
import tracemalloc
import zipfile
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hubadmm._files import limits, read_table
from hubadmm._files.formats import xlsx
from hubadmm._numerics import memory

MIB = 2**20
VALUES = np.random.default_rng(0).standard_normal((10, 3)).round(3)


def traced(path, **options):
    """The table or the error, and the most memory that was held on the way."""
    tracemalloc.start()
    try:
        return read_table(path, **options), tracemalloc.get_traced_memory()[1]
    except MemoryError as error:
        return str(error), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(memory, "_room", lambda: memory.Room(200 * MIB, "the test allows little"))


@pytest.fixture
def workbook(tmp_path):
    """Writes a table of VALUES, with more XML in the given places."""

    def workbook(before="", rows="", after="", strings="", first_name="a"):
        cells = ["".join(f'<c t="s"><v>{j}</v></c>' for j in range(3))]
        cells += ["".join(f"<c><v>{value}</v></c>" for value in row) for row in VALUES]
        table = "".join(f"<row>{row}</row>" for row in cells)
        names = "".join(f"<si><t>{name}</t></si>" for name in (first_name, "b", "c"))
        parts = {
            "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="1" '
            'Type="x/worksheet" Target="sheet.xml"/></Relationships>',
            "xl/workbook.xml": '<workbook><sheets><sheet name="s" r:id="1"/></sheets></workbook>',
            "xl/sheet.xml": f"<worksheet>{before}<sheetData>{table}{rows}</sheetData>{after}"
            "</worksheet>",
            "xl/sharedStrings.xml": f"<sst>{names}{strings}</sst>",
        }
        with zipfile.ZipFile(tmp_path / "book", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in parts.items():
                archive.writestr(name, text)
        return tmp_path / "book"

    return workbook


HARMLESS = {
    "formatted cell": {"rows": '<row r="1048576"><c r="XFD1048576" s="0"/></row>'},
    "formatted column": {
        "rows": "".join(f'<row r="{i}"><c r="XFD{i}" s="0"/></row>' for i in range(20, 5000))
    },
    "far value": {"rows": '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'},
    "far space": {"rows": '<row r="900000"><c r="B900000" t="str"><v> </v></c></row>'},
    "merged cells": {"after": '<mergeCells><mergeCell ref="E1:XFD1048576"/></mergeCells>'},
    "range too large": {"before": '<dimension ref="A1:XFD1048576"/>'},
    "range too small": {"before": '<dimension ref="A1:A1"/>'},
    "unused strings": {"strings": "<si><t>unused</t></si>" * 200_000},
}


@pytest.mark.parametrize("extra", HARMLESS.values(), ids=HARMLESS)
def test_a_workbook_costs_what_its_table_holds(workbook, extra):
    table, peak = traced(workbook(**extra))
    np.testing.assert_array_equal(table, VALUES)
    assert list(table) == ["a", "b", "c"] and peak < 2 * MIB


def test_a_far_value_is_reported(workbook):
    notes = read_table(workbook(**HARMLESS["far value"])).attrs["notes"]
    assert notes == ["skipped 1 cell outside the table, the first at XFD1048576"]


def test_a_workbook_past_the_limits(workbook, monkeypatch):
    error, peak = traced(workbook(first_name="x" * 8 * MIB))
    assert "a cell's text" in error and "past the limit of 1 MiB" in error and peak < 3 * MIB
    assert "past the limit of 128 KiB" in traced(workbook(first_name="x" * (MIB // 4)))[0]
    monkeypatch.setattr(xlsx, "_MAX_PART", 2 * MIB)
    error, _ = traced(workbook(**HARMLESS["unused strings"]))
    assert "unpacks to 4 MiB, is past the limit of 2 MiB" in error
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 100_000)
    error, peak = traced(workbook(rows=f"<row>{'<c><v>1</v></c>' * 3}</row>" * 400_000))
    assert "unpacks to 21 MiB" in error and "100,000 cells" in error and peak < 20 * MIB


ENDLESS = {
    "rows": (b"a,b,c,d\n", b"1,2,3,4\n", "lines of 4 cells, needs about"),
    "empty lines": (b"a,b\n1,2\n", b"\n", "needs about"),
    "one line": (b"a,b\n", b"1,", "line 2 is longer than the limit of 4 MiB"),
    "one cell": (b'a,b\n1,"', b"x", "line 2 is longer"),
    "long names": (b"id,a,b\n", b"x" * 9999 + b",1,2\n", "needs about"),
    "gct": (b"#1.2\n5\t2\nName\tDescription\ta\tb\n", b"g\tna\t1\t2\n", "needs about"),
}


@pytest.mark.parametrize(("start", "unit", "cause"), ENDLESS.values(), ids=ENDLESS)
def test_text_past_the_limits(tmp_path, monkeypatch, little_memory, start, unit, cause):
    monkeypatch.setattr(limits, "MAX_LINE", 4 * MIB)
    piece = gzip.compress(unit * (MIB // len(unit)))
    (tmp_path / "bomb").write_bytes(gzip.compress(start) + piece * 400 + b"never reached")
    error, peak = traced(tmp_path / "bomb")
    assert cause in error and "MiB" in error and peak < 40 * MIB


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_other_packings_are_limited_too(tmp_path, little_memory, pack):
    (tmp_path / "bomb").write_bytes(pack(b"1,2,3,4\n" * 20_000) * 10_000)
    assert "a file that unpacks to" in traced(tmp_path / "bomb")[0]


def test_a_line_of_too_many_cells(tmp_path):
    (tmp_path / "wide").write_text("," * (limits.MAX_COLUMNS + 5) + "\n1,2\n")
    assert (
        "line 1, of 2 MiB, is past the limit of 2,000,000 columns" in traced(tmp_path / "wide")[0]
    )


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_an_endless_pipe(tmp_path, little_memory):
    def flood():
        with suppress(BrokenPipeError), open(pipe, "wb", buffering=0) as file:
            while True:
                file.write(b"1,2,3,4\n" * 8192)

    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=flood, daemon=True).start()
    assert "an input of at least" in traced(pipe)[0]


def test_binary_files_are_judged_by_their_declared_shape(tmp_path, little_memory):
    with h5py.File(tmp_path / "h5ad", "w") as store:
        store.create_dataset("X", (100_000, 30_000), "f4", compression="gzip")
        store["obs/i"] = store["var/i"] = [0]
    assert "100,000 x 30,000 (22.4 GiB as numbers)" in traced(tmp_path / "h5ad")[0]
    zeros = np.zeros(2**20, "i1")
    pq.write_table(pa.table(dict.fromkeys("abcdefgh", zeros)), tmp_path / "parquet")
    assert "1,048,576 x 8 (64 MiB as numbers) needs about" in traced(tmp_path / "parquet")[0]


@pytest.mark.parametrize("shape", [(400, 100_000), (20_000, 1_000), (480_000, 1_000)])
def test_the_limits_lie_above_real_tables(monkeypatch, shape):
    monkeypatch.setattr(memory, "_room", lambda: memory.Room(26 * np.prod(shape), "it"))
    assert limits.require_shape(*shape) is None


@pytest.mark.parametrize("dialect", [{}, {"sep": ";", "decimal": ","}])
def test_a_table_of_many_blocks(tmp_path, dialect):
    """Gaps, words and the proof of the decimal mark all come after the first block."""
    frame = pd.DataFrame(np.random.default_rng(1).integers(1001, 9999, (9000, 9)) / 1000)
    frame = frame.map("{:.3f}".format).replace(r"\.", dialect.get("decimal", "."), regex=True)
    expected = frame.replace(",", ".", regex=True).astype(float)
    frame.iloc[8000, :3] = ["NA", f"0{dialect.get('decimal', '.')}5", ""]
    expected.iloc[8000, :3] = [np.nan, 0.5, np.nan]
    frame.add_prefix("v").assign(remark=[""] * 8999 + ["late"]).to_csv(tmp_path / "t", **dialect)
    np.testing.assert_array_equal(read_table(tmp_path / "t"), expected)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a cap on memory")
def test_the_command_under_a_cap_on_memory():
    file = io.BytesIO(gzip.compress(b"a,b,c,d\n") + gzip.compress(b"1,2,3,4\n" * 10**6) * 400)
    result = subprocess.run(
        ["sh", "-c", 'ulimit -v 2097152; exec "$0" -m hubadmm fit -', sys.executable],
        input=file.getvalue(), cwd=Path(__file__).parents[2], capture_output=True, timeout=300,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )  # fmt: skip
    assert result.returncode == 1 and b"`ulimit -v` allows 2.0 GiB" in result.stderr
