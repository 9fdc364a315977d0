"""The command gives the estimator's answer, and fails in one line."""

import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hubadmm
from hubadmm._cli import main, messages, steps
from hubadmm._presentation import folder

FIXED = "--lambda1 0.2 --lambda2 0.1 --lambda3 0.6"


@pytest.fixture(scope="module")
def data():
    return pd.DataFrame(hubadmm.simulate.gaussian(200, 25, 2, seed=2).X.round(4)).add_prefix("v")


@pytest.fixture
def run(data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data.to_csv("data.csv", index=False)

    def run(command):
        return main(shlex.split(command)), *capsys.readouterr()

    return run


@pytest.fixture
def no_figure(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


def printed(model):
    assert model.solution_.n_edges > 0
    return f"{model.summary()}\n"


def test_with_no_file_it_finds_the_simulated_hubs(run):
    status, out, err = run("fit")
    found, true = (re.search(rf"{title}: +(.*)", out)[1] for title in ("Hubs found", "True hubs"))
    assert (status, err) == (0, "")
    assert (
        found
        == true
        == ", ".join(f"x{j}" for j in sorted(hubadmm.simulate.gaussian(400, 100, 3, seed=0).hubs))
    )
    assert float(out.split()[-1]) <= 1e-8 * 100


@pytest.mark.parametrize(
    ("flags", "estimator", "options"),
    [
        ("", "HubGraphicalLasso", {}),
        ("--model covariance", "HubCovarianceGraph", {}),
        ("--correlation spearman", "HubGraphicalLasso", {"correlation": "spearman"}),
        ("--transform rank", "HubGraphicalLasso", {"transform": "rank"}),
        ("--factors 0", "HubGraphicalLasso", {"n_factors": 0}),
        ("--lambda-rank 3", "HubGraphicalLasso", {"lambda_rank": 3}),
        ("--no-standardize --tol 1e-3", "HubGraphicalLasso", {"standardize": False, "tol": 1e-3}),
        (
            "--stability 3 --seed 5 --jobs 1",
            "HubGraphicalLasso",
            {"n_subsamples": 3, "random_state": 5},
        ),
    ],
)
def test_flags_reach_the_estimator(run, data, flags, estimator, options):
    expected = getattr(hubadmm, estimator)(0.2, 0.1, 0.6, **options).fit(data)
    assert run(f"fit data.csv {FIXED} {flags}") == (0, printed(expected), "")


def test_n_hubs_and_lists_of_lambdas(run):
    assert re.search(r"Network +3 hubs", run("fit data.csv --n-hubs 3")[1])
    _, out, _ = run("fit data.csv --lambda1 0.2,0.3,0.4 --lambda3 inf --criterion ebic")
    assert "among 3 candidates, by the ebic criterion" in out


def test_out_writes_the_page_tables_graphml_and_the_figure(run, data):
    expected = hubadmm.HubGraphicalLasso(0.2, 0.1, 0.6).fit(data)
    assert run(f"fit data.csv {FIXED} --out new/folder")[:2] == (0, printed(expected))
    pd.testing.assert_frame_equal(pd.read_csv("new/folder/edges.csv"), expected.edge_table())
    assert pd.read_csv("new/folder/hubs.csv")["name"].tolist() == list(expected.hub_names_) != []
    graph = nx.read_graphml("new/folder/network.graphml")
    assert graph.number_of_edges() == expected.solution_.n_edges
    assert Path("new/folder/network.png").read_bytes().startswith(b"\x89PNG")
    assert expected.hub_names_[0] in Path("new/folder/report.html").read_text(encoding="utf-8")


def test_a_list_of_candidates(run, data):
    names = [f"v{j}" for j in range(1, 25, 2)]
    Path("list.csv").write_text("\n".join(["symbol,family", *names, "TP53,p53"]), "utf-8-sig")
    expected = hubadmm.HubGraphicalLasso(0.2, 0.1, 0.6, hub_candidates=names).fit(data)
    status, out, err = run(f"fit data.csv {FIXED} --hub-candidates list.csv")
    assert (status, re.sub(r".*TP53.*\n", "", out)) == (0, printed(expected))
    assert err.count("\n") == 1 and "TP53" in err
    Path("list.csv").write_text("\n".join(names).upper())
    status, _, err = run(f"fit data.csv {FIXED} --hub-candidates list.csv")
    assert status == 1 and "--hub-candidates" in err and "case" in err


def test_a_long_fit_logs_its_stages_and_progress(run, monkeypatch):
    monkeypatch.setattr(steps, "_MANY_VARIABLES", 25)
    monkeypatch.setattr(messages, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr("hubadmm._selection.workers._PATIENCE_IN_SECONDS", 0)
    status, _, err = run(f"fit data.csv {FIXED} --stability 2")
    lines = [re.fullmatch(r"hubadmm: \d+ s: (.+)", line)[1] for line in err.splitlines()]
    assert status == 0 and lines[0] == "fitting 25 variables" and "subsamples" in lines
    assert any(line.startswith("subsamples: 0% 0/2") for line in lines)


def test_genes_in_rows_with_the_top_variances(run, data):
    scaled = data * np.arange(1, 26)
    scaled.T.to_csv("genes.tsv.gz", sep="\t")
    expected = hubadmm.HubGraphicalLasso(0.2, 0.1, 0.6).fit(scaled.iloc[:, 5:])
    status, out, err = run(f"fit genes.tsv.gz {FIXED} --variables-in-rows --top-variance 20")
    assert (status, out) == (0, printed(expected))
    assert "kept the 20 variables of highest variance, of 25" in err


def test_yes_and_no_give_the_result_of_ones_and_zeros(run, data):
    (data > 0).astype(int).to_csv("ones.csv", index=False)
    data.map(lambda value: "yes" if value > 0 else "no").to_csv("words.csv", index=False)
    flags = "--model binary --lambda1 9 --lambda2 4 --lambda3 20 --top-variance 24"
    ones, words = (run(f"fit {name}.csv {flags}")[1].splitlines() for name in ("ones", "words"))
    assert words.pop(2).split(maxsplit=1) == ["Coding", "no = 0, yes = 1 (24 variables)"]
    assert words == ones and "0 edges" not in ones[3].split(", ")


def test_missing_values_need_a_choice(run, data):
    gaps = data.copy()
    gaps.iloc[4:14, 3] = np.nan
    gaps.to_csv("gaps.csv", index=False)
    status, _, err = run(f"fit gaps.csv {FIXED}")
    assert status == 1
    assert "'v3' (line 6). Pass --missing drop (keeps 190 of 200 samples)" in err
    assert "effective n = 190 of 200 rows" in run(f"fit gaps.csv {FIXED} --missing drop")[1]


def test_a_column_with_no_values_is_named(run, data):
    data.assign(v3=np.nan).to_csv("blank.csv", index=False)
    status, _, err = run(f"fit blank.csv {FIXED}")
    assert status == 1 and "'v3' has no values. Leave it out with --drop" in err
    assert run(f"fit blank.csv {FIXED} --drop v3")[0] == 0


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("", 2, "required: fit"),
        ("fit --colour", 2, "--colour"),
        ("fit --model ising", 2, "invalid choice"),
        ("fit --lambda1 -1", 2, "not a number >= 0"),
        ("fit --lambda1 nan", 2, "not a number >= 0"),
        ("fit --lambda1 0,5", 2, "write 0.5"),
        ("fit --lambda1 0.5 --n-hubs 2", 2, "either"),
        ("fit --variables-in-rows", 2, "needs a FILE"),
        ("fit --model binary --missing pairwise", 2, "drop or mode"),
        ("fit --factors many", 2, "--factors"),
        ("fit --model covariance --lambda-rank 1", 2, "does not apply"),
        ("fit data.csv --hub-candidates absent.txt", 1, "absent.txt: No such file"),
        ("fit absent.csv", 1, "absent.csv: No such file"),
        ("fit .", 1, "directory"),
        ("fit data.csv --encoding martian", 1, "not a known text encoding"),
        ("fit data.csv --drop v99", 1, "'v99'"),
        ("fit data.csv --n-hubs 26", 1, "--n-hubs 26"),
        ("fit data.csv --model binary", 1, "more than two levels"),
        ("fit data.csv --out data.csv/sub", 1, "needs a folder"),
        ("fit --missing-codes 9", 2, "needs a FILE"),
        ("fit data.csv --model binary --covariates v1", 2, "does not apply"),
        ("fit data.csv --samples 50 --transform rank", 2, "--transform needs the samples"),
        ("fit data.csv --samples 50 --criterion cv", 2, "--criterion cv needs the samples"),
        ("fit data.csv --diagonal no", 2, "needs --samples"),
        ("fit data.csv --samples 50", 1, "needs a square matrix"),
        ("fit data.csv --covariates V1", 1, "Is it 'v1'?"),
        ("fit data.csv --transform clr", 1, "--transform clr needs counts or shares"),
        ("fit data.csv --transform clr --top-variance 5", 1, "name them in --missing-codes"),
    ],
)
def test_an_error_is_one_line(run, command, status, cause):
    got, out, err = run(command)
    assert (got, out, err.count("\n")) == (status, "", 1)
    assert err.startswith("hubadmm: error: ") and cause in err


@pytest.mark.parametrize("source", ["out/edges.csv", "data.csv"])
def test_the_input_is_never_overwritten(run, source):
    Path("out").mkdir()
    Path("out/edges.csv").symlink_to("../data.csv")
    status, _, err = run(f"fit {source} {FIXED} --out out")
    assert status == 1 and "would overwrite the input" in err


def test_a_name_that_cannot_be_written_is_refused_before_the_fit(run):
    Path("out/edges.csv").mkdir(parents=True)
    status, out, err = run("fit data.csv --out out")
    assert (status, out) == (1, "") and "edges.csv: is a folder" in err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_summary_that_cannot_be_printed_does_not_lose_the_fit(run, no_figure, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patched:
        patched.setattr(sys, "stdout", full)
        status, _, err = run(f"fit data.csv {FIXED} --out out")
    assert status == 1 and "standard output: No space left" in err
    assert "certified" in Path("out/summary.txt").read_text()


def test_an_uncertified_fit_has_its_own_status(run):
    status, out, err = run(f"fit data.csv {FIXED} --max-iter 1")
    assert status == 3 and "NOT CERTIFIED" in out
    assert err.startswith("hubadmm: warning: ") and "--max-iter" in err


@pytest.mark.parametrize(
    ("mishap", "status", "message"),
    [
        (lambda: signal.raise_signal(signal.SIGTERM), 130, "interrupted"),
        (lambda: signal.raise_signal(getattr(signal, "SIGHUP", signal.SIGINT)), 130, "interrupted"),
        (lambda: 1 / 0, 1, "unexpected ZeroDivisionError"),
    ],
)
def test_a_run_that_stops_leaves_earlier_output(
    run, no_figure, monkeypatch, mishap, status, message
):
    assert run(f"fit data.csv {FIXED} --out out")[0] == 0
    earlier = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(folder, "graphml_bytes", lambda _: (mishap() for _ in "x"))
    got, _, err = run("fit data.csv --lambda1 0.3 --lambda3 inf --out out")
    assert (got, err.count("\n")) == (status, 1) and message in err
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == earlier


def test_the_module_runs_on_a_console_that_knows_only_ascii(data, tmp_path):
    data.add_prefix("é").to_excel(tmp_path / "data.xlsx", index=False)
    result = subprocess.run(
        [sys.executable, "-m", "hubadmm", "fit", tmp_path / "data.xlsx", *FIXED.split()],
        cwd=Path(__file__).parents[2], env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True, text=True, timeout=300,
    )  # fmt: skip
    assert (result.returncode, result.stderr) == (0, "")
    assert "\\xe9v" in result.stdout


def test_webkb_gives_the_papers_hubs(run, real_data):
    real_data("webkb_students.csv").to_csv("webkb.csv", sep=";", decimal=",", encoding="utf-16")
    _, out, _ = run("fit webkb.csv --lambda1 0.45 --lambda2 0.25 --lambda3 1.5")
    hubs = {line.split()[0] for line in out.splitlines()[-6:]}
    assert hubs == {"comput", "research", "scienc", "softwar", "system", "work"}
    assert "6 hubs, 338 edges" in out


@pytest.mark.parametrize(
    "flags",
    [
        "coded.csv --missing-codes -99,999,refused",
        "coded.csv --missing-codes -99 999 --missing-codes refused",
        "coded.csv --missing-codes=-9.9e1,999.0,refused",
        "--missing-codes refused -99,999 coded.csv",
    ],
)
def test_missing_codes(run, data, flags):
    coded = data.astype(object)
    coded.iloc[0, 1], coded.iloc[1, 2], coded.iloc[2, 0] = -99, 999, "refused"
    coded.to_csv("coded.csv", index=False)
    gaps = coded.mask(coded.isin([-99, 999, "refused"])).astype(float)
    expected = hubadmm.HubGraphicalLasso(0.2, 0.1, 0.6, missing="drop").fit(gaps)
    status, out, err = run(f"fit {flags} --missing drop {FIXED}")
    assert (status, out) == (0, printed(expected))
    assert "read -99 as missing, in 1 cell" in err


@pytest.mark.parametrize(
    "flags",
    [
        "both.csv --covariates site:category,age",
        "--covariates site:category age both.csv",
        "genes.csv --variables-in-rows --covariates sheet.csv --covariates site:category,age",
    ],
)
def test_covariates(run, data, flags):
    sheet = pd.DataFrame({"site": np.arange(200) % 3, "age": np.cos(np.arange(200)).round(3)})
    shifted = data.add(sheet["site"] % 2 + sheet["age"], axis=0).round(4)
    shifted.join(sheet).to_csv("both.csv", index=False)
    shifted.add_prefix("s", axis=0).T.to_csv("genes.csv")
    sheet.add_prefix("s", axis=0)[::-1].to_csv("sheet.csv")
    expected = hubadmm.HubGraphicalLasso(0.2, 0.1, 0.6)
    expected.fit(shifted, covariates=sheet.astype({"site": "category"}))
    assert run(f"fit {flags} {FIXED}")[:2] == (0, printed(expected))


def test_polychoric(run, data):
    items = data.apply(lambda column: pd.qcut(column, 4, labels=False))
    items.to_csv("items.csv", index=False)
    expected = hubadmm.HubGraphicalLasso(0.2, 0.1, 0.6, correlation="polychoric").fit(items)
    assert run(f"fit items.csv {FIXED} --correlation polychoric")[:2] == (0, printed(expected))


def test_top_variance_is_that_after_the_transform(run, no_figure, data):
    np.exp(data).assign(large=1e6 + 1e3 * data["v0"]).to_csv("skewed.csv", index=False)
    assert run(f"fit skewed.csv {FIXED} --transform log1p --top-variance 25 --out out")[0] == 0
    assert set(pd.read_csv("out/nodes.csv")["name"]) == set(data)


def test_a_matrix_needs_its_number_of_samples(run, data):
    data.corr().where(np.tri(25, dtype=bool)).to_csv("matrix.csv")
    status, _, err = run(f"fit matrix.csv {FIXED}")
    assert status == 1 and "--samples N" in err
    lower = data.corr().where(np.tri(25, dtype=bool), data.corr().T)
    expected = hubadmm.HubGraphicalLasso(0.2, 0.1, 0.6).fit_covariance(lower, 200)
    assert run(f"fit matrix.csv {FIXED} --samples 200")[:2] == (0, printed(expected))


def test_a_warning_gives_flags_that_mend_the_table(run, no_figure, data):
    faulty = data.assign(**{"sum score": data.sum(axis=1)})
    faulty.iloc[17] *= 100
    faulty.to_csv("faulty.csv", index=False)
    status, out, err = run(f"fit faulty.csv {FIXED} --out out")
    assert status == 0 and "X.drop" not in out + err
    for text in (err, out, Path("out/summary.txt").read_text()):
        text = " ".join(text.split())
        assert "line 19" in text and "--correlation spearman" in text
        assert "--drop 'sum score'" in text
    expected = hubadmm.HubGraphicalLasso(0.2, 0.1, 0.6).fit(data.drop(index=17))
    mended = run(f"fit faulty.csv {FIXED} --drop 'sum score' --drop 'line 19'")
    assert mended == (0, printed(expected), "")


def test_a_warning_calls_a_sample_by_its_name(run, data):
    faulty = data.add_prefix("patient ", axis=0)
    faulty.iloc[17] *= 100
    faulty.T.to_csv("faulty.csv")
    assert "sample 'patient 17'" in run(f"fit faulty.csv {FIXED} --variables-in-rows")[2]


@pytest.fixture(scope="module")
def arms():
    """v0 drives five others in the controls only."""
    X = np.random.default_rng(0).standard_normal((160, 12))
    X[:80, 1:6] += X[:80, [0]]
    table = pd.DataFrame(X.round(4)).add_prefix("v").add_prefix("s", axis=0)
    return table, pd.Series(np.repeat(["control", "treated"], 80), table.index, name="arm")


@pytest.mark.parametrize(
    "files",
    [
        "both.csv --groups arm",
        "table.csv --groups arms.csv",
        "genes.csv --variables-in-rows --groups arms.csv:arm",
        "control.csv treated.tsv",
        "treated.tsv control.csv --reference control --drop extra",
    ],
)
def test_compare_gives_the_estimators_answer(run, no_figure, arms, files):
    table, groups = arms
    table.join(groups).to_csv("both.csv"), table.to_csv("table.csv"), table.T.to_csv("genes.csv")
    groups[::-1].to_csv("arms.csv")
    table[:80].to_csv("control.csv")
    table[80:].iloc[:, ::-1].assign(extra=table["v0"] ** 2).to_csv("treated.tsv", sep="\t")
    expected = hubadmm.HubDifference(n_permutations=99).fit(table, groups).edge_table()
    status, _, err = run(f"compare {files} --permutations 99 --out out")
    assert status == 0 and pd.read_csv("out/hubs.csv")["name"].tolist() == ["v0"]
    assert ("only treated.tsv has: 'extra'" in err) == files.endswith("tsv")
    found, expected = (e[e["source"] == "v0"] for e in (pd.read_csv("out/edges.csv"), expected))
    assert len(found) == 5
    pd.testing.assert_frame_equal(found, expected, atol=1e-3)


def test_compare_drops_a_sample_from_the_table_that_has_it(run, arms):
    arms[0][:80].to_csv("a.csv", index=False), arms[0][80:].to_csv("b.csv", index=False)
    status, out, _ = run("compare a.csv b.csv --permutations 19 --drop 'line 5 of b'")
    assert status == 0 and "b (79 samples)" in out


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("data.csv", 2, "either --groups or a second table"),
        ("data.csv other.csv --groups v1", 2, "either --groups or a second table"),
        ("data.csv ./data.csv", 1, "are one file"),
        ("data.csv other.csv", 1, "share 0: data.csv has 'v0'"),
        ("data.csv other.csv --drop nothing", 1, "--drop 'nothing'"),
        ("data.csv --groups arm", 1, "--groups 'arm': no column or file"),
        ("data.csv --groups v1", 1, "exactly two groups"),
        ("data.csv --groups v1 --permutations 9", 1, "--permutations 9 no p-value"),
    ],
)
def test_an_error_of_compare_is_one_line(run, data, words, status, cause):
    data.add_prefix("other ").to_csv("other.csv", index=False)
    got, out, err = run(f"compare {words}")
    assert (got, out, err.count("\n")) == (status, "", 1) and cause in err


def test_out_writes_targets_gene_sets_and_factors(run, no_figure, data):
    Path("list.txt").write_text("\n".join(data.columns[::2]))
    assert run("fit data.csv --hub-candidates list.txt --factors 1 --out out")[0] == 0
    fit = hubadmm.HubGraphicalLasso(hub_candidates=list(data.columns[::2]), n_factors=1).fit(data)
    targets = pd.read_csv("out/ranked_targets.csv")
    pd.testing.assert_frame_equal(targets, fit.target_table(n=len(targets)))
    sets = [line.split("\t")[0] for line in Path("out/hub_targets.gmt").read_text().splitlines()]
    assert sets == list(fit.hub_names_)
    shapes = [pd.read_csv(f"out/factor_{kind}.csv").shape for kind in ("loadings", "scores")]
    assert [rows for rows, _ in shapes] == [25, 200]
