"""One message, as Python and the command spell it."""

import pickle

import numpy as np
import pytest

from hubadmm._cli.arguments import parse
from hubadmm._inputs import advice
from hubadmm._inputs.advice import COLUMN, ROW, TABLE, dropping, option


def skewed():
    return f"{TABLE:C} has skewed {COLUMN}s in a {ROW}. Set {option('transform', 'rank')}."


@pytest.mark.parametrize(
    "message, python, command",
    [
        (lambda: option("n_jobs"), "n_jobs", "--jobs"),
        (lambda: option("missing_codes", [9, -9]), "missing_codes=[9, -9]", "--missing-codes 9,-9"),
        (lambda: option("standardize", False), "standardize=False", "--no-standardize"),
        (lambda: option("cv", 5), "cv=5", "cv=5 (in Python)"),
        (
            lambda: dropping(["-a", "n_hubs row"]),
            "X.drop(columns=['-a', 'n_hubs row'])",
            "--drop=-a --drop 'n_hubs row'",
        ),
        (lambda: dropping(np.array([4]), "index"), "X.drop(index=[4])", "--drop 'column 4'"),
        (
            skewed,
            'X has skewed columns in a row. Set transform="rank".',
            "The table has skewed variables in a sample. Set --transform rank.",
        ),
    ],
)
def test_each_front_door_spells_advice_its_way(message, python, command):
    voice = parse(["fit", "file", "--variables-in-rows"]).voice
    voice.sample_noun = "column"
    with advice.spoken_by(voice):
        assert message() == command and type(message()) is str
    assert message() == python


def test_a_task_carries_the_voice_to_a_worker():
    with advice.spoken_by(parse(["fit"]).voice):
        task = pickle.dumps(advice.in_this_voice(skewed))
    assert pickle.loads(task)().endswith("--transform rank.")
