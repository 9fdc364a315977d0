"""Polars has integers that NumPy lacks."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from hubadmm import HubBinaryNetwork, HubGraphicalLasso, simulate

COUNTS = (10 * simulate.gaussian(100, 6, 1, seed=0).X).round().astype(int) + 100


@pytest.mark.parametrize("kind", ["Int128", "UInt128"])
@pytest.mark.parametrize("binary", [False, True])
def test_integers_of_128_bits_are_numbers(kind, binary):
    if not hasattr(pl, kind):
        pytest.skip(f"this Polars has no {kind}")
    plain = pl.DataFrame((COUNTS > 100).astype(int) if binary else COUNTS)
    plain[3, 2] = None
    model = HubBinaryNetwork(1, np.inf) if binary else HubGraphicalLasso(0.1, np.inf)
    expected = model.set_params(missing="drop").fit(plain).solution_
    wide = plain.cast(getattr(pl, kind))
    assert expected.n_edges > 0
    for table in (wide, wide.lazy(), wide.with_columns(plain[:, 0])):
        assert_array_equal(model.fit(table).solution_.theta, expected.theta)
