"""hub_candidates: the ways to give them, and what is said when they do not match."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from hubadmm import DataWarning, HubBinaryNetwork, HubCovarianceGraph, HubGraphicalLasso, simulate

DATA = simulate.gaussian(300, 30, 2, seed=0)
TABLE = pd.DataFrame(DATA.X).add_prefix("Gene")
COLUMNS = np.array([2, 5, 11])
NAMES = [f"Gene{j}" for j in COLUMNS]
MASK = np.isin(np.arange(30), COLUMNS)


def fitted(candidates, table=TABLE):
    return HubGraphicalLasso(0.4, 0.2, 1.0, hub_candidates=candidates).fit(table)


@pytest.mark.parametrize(
    "candidates",
    [
        NAMES,
        [" Gene11\r", "", "Gene2", "Gene5", "Gene2"],
        set(NAMES),
        pd.Series(NAMES, [7, 8, 9]),
        pd.DataFrame({"regulator": NAMES}),
        np.array(NAMES),
        COLUMNS[::-1],
        MASK,
        MASK.tolist(),
        pd.Series(MASK, TABLE.columns)[::-1],
    ],
    ids=lambda value: type(value).__name__,
)
def test_names_numbers_and_masks_agree(candidates):
    model = fitted(candidates)
    assert_array_equal(model.hub_candidates_, COLUMNS)
    assert model.data_warnings_ == []


def test_numbers_are_names_where_the_columns_are_named_by_numbers():
    table = pd.DataFrame(DATA.X, columns=np.arange(30)[::-1] + 1)
    assert_array_equal(fitted([30, 1], table).hub_candidates_, [0, 29])
    assert_array_equal(fitted([3, 1], pd.DataFrame(DATA.X)).hub_candidates_, [1, 3])


@pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning")
@pytest.mark.parametrize(
    ("model", "data"),
    [
        (HubGraphicalLasso(), DATA),
        (HubGraphicalLasso(0.4, 0.2, 0.8), DATA),
        (HubGraphicalLasso(0.4), DATA),
        (HubCovarianceGraph(), simulate.covariance(1000, 30, 2, seed=0)),
        (HubBinaryNetwork(), simulate.ising(2000, 30, 2, seed=0)),
    ],
    ids=lambda value: repr(value)[:40] if hasattr(value, "fit") else "",
)
def test_only_candidates_are_hubs_and_they_rank_first(model, data):
    assert set(data.hubs) <= set(model.fit(data.X).hubs_)
    listed = [data.hubs[0], *np.setdiff1d(np.arange(30), data.hubs)[:3]]
    model.set_params(hub_candidates=listed).fit(data.X)
    assert data.hubs[0] in model.hubs_ and set(model.hubs_) <= set(listed)
    assert model.hub_scores_[listed].min() > np.delete(model.hub_scores_, listed).max()
    assert model.solution_.converged


def test_names_that_the_table_lacks_are_counted_in_one_note():
    with pytest.warns(DataWarning, match="200 of the 203 names.*'Tf0'.*leaves 3") as caught:
        model = fitted([*NAMES, *(f"Tf{k}" for k in range(200))])
    assert len(caught) == len(model.data_warnings_) == 1
    assert_array_equal(model.hub_candidates_, COLUMNS)


@pytest.mark.parametrize(
    ("candidates", "table", "message"),
    [
        (["GENE2", "GENE5", "Gene7"], TABLE, "Only 1 of the 3 .*'GENE2'.*'Gene0'.*letter case"),
        (["ENSG00000141510"], TABLE, "None of.*The list seems to use identifiers"),
        (["TP53", "MYC"], TABLE.add_prefix("ENSG0000").add_suffix("0000"), "X seems to use ident"),
        (["Gene2.4"], TABLE, "version numbers"),
        (["Gene-2"], TABLE, "punctuation"),
        (["Gene2", *(f"Tf{k}" for k in range(50))], TABLE, "Only 1 of the 51.*same organism"),
        (NAMES, DATA.X, "X has no column names"),
        ([], TABLE, "is empty"),
        ([30], TABLE, "numbered from 0 to 29"),
        (MASK[1:], TABLE, "mask of 29 values, for 30"),
        (MASK & False, TABLE, "False for every"),
        (MASK * 1, TABLE, "Make it boolean"),
        ([NAMES], TABLE, "flat list"),
        (__file__, TABLE, "not a file"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_list_that_does_not_match_gets_its_cause(candidates, table, message):
    with pytest.raises(ValueError, match=message):
        fitted(candidates, table)
