"""The selection study's measures, and the default on a few of other people's networks."""

import numpy as np
import pytest

from validation.selection import known, regulons, steadiness


def fit(ranking, hubs, edges=10):
    return {"ranking": list(ranking), "hubs": hubs, "edges": edges}


def test_the_measures_of_steadiness():
    one, other = fit(range(60), [0, 1], 10), fit([*range(7, 26), 0, *range(30, 60)], [7], 8)
    found = steadiness.measures(one, [one], [other], [fit(range(2, 60), [1, 2, 3])])
    assert found == {
        "shared": 3,
        "called": 1.5,
        "back": 1,
        "kept": 2,
        "either": 5,
        "staying": 18,
        "edges": 0.8,
    }


def test_only_pairs_whose_both_ends_are_annotated_are_judged():
    truth, regulators = np.zeros((3, 300), bool), np.arange(3)
    truth[0, 10:20] = truth[1, 20:30] = True
    pairs = 1.0 * truth
    pairs[2] = pairs[1, 100:] = 2.0  # a regulator with no known target, and genes with no regulator
    assert regulons.judge(pairs, np.ones(3), regulators, truth) == {"precision": 1.0, "right": 1}


@pytest.mark.parametrize("name", ["dream4_2", "syntren_yeast", "arth_500"])
def test_the_default_ranks_hubs_better_than_connectivity_does(name, real_data):
    real_data(f"truth/{name}.csv.gz")
    ours, theirs = (known._measure(name, method, 0) for method in ("default", "WGCNA"))
    assert ours["certified"] and ours["right"] == ours["called"]
    assert ours["capture"] > theirs["capture"] and ours["precision"] > theirs["precision"]


def test_halves_of_a_measured_table_give_as_many_edges(real_data):
    real_data("conditions/aml.csv.gz")
    edges = [steadiness._fit("aml", "default", "one", seed, 0)["edges"] for seed in range(10)]
    assert min(edges) >= 0.6 * max(edges) > 0
