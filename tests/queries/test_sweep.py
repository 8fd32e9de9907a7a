import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

import maidlang
from tests.support import example, maid, needs_module

TWELFTHS = {"p": [Fraction(k, 12) for k in range(1, 12)]}


def test_pooling_on_hire_begins_at_one_third():
    def pools_on_hire(equilibrium):
        (hard, lazy), replies = (equilibrium["rules"][name]["rows"] for name in ("D1", "D2"))
        return hard["play"] == lazy["play"] and {"given": list(hard["play"]), "play": {"hire": "1"}} in replies

    rows = example("hiring").sweep(TWELFTHS, "spe --pure").rows
    assert [any(map(pools_on_hire, row.result["equilibria"])) for row in rows] == [k >= 4 for k in range(1, 12)]


def test_a_point_that_fails_does_not_stop_the_rest(cli):
    status, output, _ = cli(
        "sweep", "hiring", *["p", "from", "2", "to", "0", "step", "1", "utility", "under", "uniform", "--json"]
    )
    rows = json.loads(output)["rows"]
    assert status == 0 and [row["params"] for row in rows] == [{"p": "2"}, {"p": "1"}, {"p": "0"}]
    assert rows[0]["error"]["code"] == "E403" and [row["result"]["utilities"]["Firm"] for row in rows[1:]] == [
        "1",
        "-1",
    ]


def test_two_parameters_as_csv_and_as_a_plot(cli, tmp_path):
    ranges = ["n", "from", "1", "to", "2,", "top", "in", "{1,", "3}", "spe", "--count"]
    _, output, _ = cli("sweep", "first_price_auction", *ranges, "--csv")
    assert [row[:2] for row in csv.reader(io.StringIO(output))] == [
        ["n", "top"],
        ["1", "1"],
        ["1", "3"],
        ["2", "1"],
        ["2", "3"],
    ]
    for query in (ranges, ranges[:-1], ranges[5:]):
        assert cli("sweep", "first_price_auction", *query, "-o", tmp_path / "plot.png")[0] == 0
        assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_names_stay_text_in_csv_and_in_plots(tmp_path):
    game = maidlang.loads(
        """param k = 1; player P; decision D : {"=1+1", "@x", "-2+$a$"} by P; utility U for P; cpd U = -k / 2"""
    )
    sweep = game.sweep({"k": [1]}, "spe")
    rows = list(csv.DictReader(io.StringIO(sweep.to_csv())))
    assert [row["D"] for row in rows] == ["'=1+1", "'@x", "'-2+$a$"] and rows[0]["P payoff"] == "-1/2"
    sweep.save(tmp_path / "plot.svg")
    assert "-2+$a$" in (tmp_path / "plot.svg").read_text()


def test_an_earlier_equilibrium_can_be_swept():
    game = example("hiring")
    game.spe()
    assert [row.result["ne"] for row in game.sweep({"p": ["1/4", "3/4"]}, "verify @2").rows] == [False, True]


def test_processes_and_executors_give_the_same_rows():
    expected = example("hiring").sweep(TWELFTHS, "spe").to_json()
    with ThreadPoolExecutor(2) as threads:
        assert example("hiring").sweep(TWELFTHS, "spe", executor=threads).to_json() == expected
    done = maid(
        *["sweep", "hiring", "p", "from", "1/12", "to", "11/12", "step", "1/12", "spe", "--jobs", "2", "--json"]
    )
    assert json.loads(done.stdout) == expected


@needs_module("distributed")
@pytest.mark.slow
def test_on_a_local_dask_cluster():
    from distributed import Client

    game = example("hiring")
    game.spe()
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        for query in ("spe --mixed", "verify @1"):
            assert (
                game.sweep(TWELFTHS, query, executor=client.get_executor()).to_json()
                == game.sweep(TWELFTHS, query).to_json()
            )


@pytest.mark.parametrize(
    ("ranges", "query"), [({"q": [1]}, "spe"), ({"p": [1]}, "spee"), ({"p": [1]}, "draw"), ({}, "spe")]
)
def test_a_sweep_that_cannot_work_fails_at_once(ranges, query):
    with pytest.raises(maidlang.QueryError):
        example("hiring").sweep(ranges, query)
