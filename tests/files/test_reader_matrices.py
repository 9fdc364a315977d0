"""A matrix is refused as samples, and read whole from any of the ways in which it is written."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest

NAMES = ["age", "body mass", "c", "d", "e", "f"]
DATA = np.random.default_rng(3).standard_normal((30, 6))
CORRELATION = pd.DataFrame(np.corrcoef(DATA.T).round(3), NAMES, NAMES)
COVARIANCE = pd.DataFrame(np.cov(DATA.T * 3).round(3), NAMES, NAMES)
LOWER = np.tri(6, dtype=bool)


def written(matrix, part, diagonal, blank, header, labels):
    """`blank` fills the cells that are left out. None makes the rows ragged."""
    shown = {"whole": LOWER | LOWER.T, "lower": LOWER, "upper": LOWER.T}[part].copy()
    np.fill_diagonal(shown, diagonal)
    rows = [[""] * labels + NAMES] if header else []
    for name, values, mask in zip(NAMES, matrix.to_numpy(), shown, strict=True):
        cells = [
            str(value) if is_shown else blank for value, is_shown in zip(values, mask, strict=True)
        ]
        rows.append([name] * labels + [cell for cell in cells if cell is not None])
    return "".join(",".join(row) + "\n" for row in rows)


WAYS = [
    way
    for way in itertools.product(
        ["whole", "lower", "upper"], [True, False], ["", "NA", "0", None], *[[True, False]] * 2
    )
    if way[0] != "whole" or way[2] == ("" if way[1] else "NA")
]


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_every_way_to_write_a_matrix(read, way):
    _, diagonal, _, header, labels = way
    for matrix in (CORRELATION, COVARIANCE) if diagonal else (CORRELATION,):
        text = written(matrix, *way)
        frame = read(text, matrix=True)
        np.testing.assert_array_equal(frame, matrix)
        assert list(frame) == (NAMES if header or labels else [f"x{j}" for j in range(6)])
        with pytest.raises(ValueError, match="--samples N"):
            read(text)


def in_bytes(write):
    write(file := io.BytesIO())
    return file.getvalue()


STRICT = CORRELATION.where(~LOWER.T)
OTHERS = {
    "staircase": STRICT.iloc[1:, :-1].to_csv(),
    "upper staircase": STRICT.T.iloc[:-1, 1:].to_csv(),
    "as in a paper": "Table 2\n"
    + STRICT.map("{}**".format, na_action="ignore")
    .mask(np.eye(6, dtype=bool), "\u2014")
    .set_axis(range(1, 7), axis=1)
    .to_csv(index_label="Variable")
    + "Note. ** p < .01\n",
    "R": CORRELATION.set_axis([n.replace(" ", ".") for n in NAMES], axis=1).to_csv(
        sep=" ", index_label=False
    ),
    "decimal commas": CORRELATION.to_csv(sep=";", decimal=","),
    "columns in another order": CORRELATION.iloc[:, ::-1].to_csv(),
    "workbook": in_bytes(lambda file: STRICT.to_excel(file, startrow=2, startcol=1)),
    "parquet": in_bytes(STRICT.to_parquet),
}


@pytest.mark.parametrize("content", OTHERS.values(), ids=OTHERS)
def test_matrices_from_elsewhere(read, content):
    frame = read((content), matrix=True)
    np.testing.assert_array_equal(frame, CORRELATION)
    assert list(frame.columns) == list(frame.index) == NAMES


@pytest.mark.parametrize("index", [True, False])
def test_numbers_as_names(read, index):
    text = pd.DataFrame(COVARIANCE.to_numpy()).to_csv(index=index)
    np.testing.assert_array_equal(read(text, matrix=True), COVARIANCE)
    with pytest.raises(ValueError, match="--samples N"):
        read(text)


def test_a_triangle_that_can_be_read_in_two_ways(read):
    text = "0.5\n0.25 0.5\n0.125 0.25 0.5\n"
    with pytest.raises(ValueError, match="--diagonal"):
        read(text, matrix=True)
    assert read(text, matrix=True, diagonal=True).iloc[0].tolist() == [0.5, 0.25, 0.125]
    assert read(text, matrix=True, diagonal=False).iloc[0].tolist()[:3] == [1, 0.5, 0.25]


def test_a_matrix_with_means_beside_it(read):
    for beside in (CORRELATION.assign(M=3.5, SD=1.5), CORRELATION.T.assign(N=30).T):
        with pytest.raises(ValueError, match="--samples N"):
            read(beside.to_csv())
    text = CORRELATION.to_csv() + "Mean,1,2,3,4,5,6\n"
    with pytest.raises(ValueError, match="7 rows of numbers"):
        read(text, matrix=True)
    frame = read(text, matrix=True, drop=("Mean", "c"))
    np.testing.assert_array_equal(frame, CORRELATION.drop(index="c", columns="c"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CORRELATION.to_csv().replace("age,1.0", "age,l.0"), "line 2: 'l.0' is not a finite"),
        (CORRELATION.to_csv().replace("age,1.0", "age,"), "no value on the diagonal"),
        (COVARIANCE.where(~LOWER).to_csv(), "Add the variances"),
        (CORRELATION.mask(CORRELATION.iloc[1, 4] == CORRELATION).to_csv(), "5 numbers on line 3"),
    ],
)
def test_a_faulty_matrix_names_the_cause(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read((content), matrix=True)


def test_a_square_table_of_samples_is_no_matrix(read):
    sparse = np.where(DATA[:6] > 0.5, DATA[:6], 0)
    for values in (DATA[:6], sparse):
        frame = read(pd.DataFrame(values, columns=NAMES).to_csv())
        np.testing.assert_array_equal(frame, values)
