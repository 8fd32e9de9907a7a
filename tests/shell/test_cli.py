import inspect
import json
import pickle
import subprocess

import pytest

import maidlang
from maidlang.queries.argument_types import AcrossArguments
from maidlang.queries.catalogue import QUERIES
from maidlang.queries.options import EquilibriumOptions
from tests.support import EXAMPLES, MAID, ROOT, example, maid

TAXI = ROOT / "examples" / "taxi.maid"


def test_the_json_of_an_equilibrium(cli):
    status, output, errors = cli("spe", TAXI, "--json")
    rows = [{"given": ["expensive"], "play": {"cheap": "1"}}, {"given": ["cheap"], "play": {"expensive": "1"}}]
    rules = {
        "D1": {"parents": [], "rows": [{"given": [], "play": {"expensive": "1"}}]},
        "D2": {"parents": ["D1"], "rows": rows},
    }
    equilibrium = {"rules": rules, "utilities": {"Taxi1": "5", "Taxi2": "3"}, "exact": True, "regret": "0"}
    assert (status, errors, output.count("\n")) == (0, "", 1)
    assert json.loads(output) == {"equilibria": [equilibrium], "complete": True, "count": 1, "notes": []}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("show hiring", {"players": ["Worker", "Firm"], "params": {"p": "1/2"}}),
        ("show hiring X --set p=0.25", {"rows": [{"given": [], "p": {"hardworking": "1/4", "lazy": "3/4"}}]}),
        ("dsep hiring U1 U2 given X, D2", {"separated": True, "path": None}),
        ("dsep hiring X D2", {"separated": False, "path": ["X", "D1", "D2"]}),
        ("relevant taxi D1 D2", {"relies": True, "converse": False, "path": ["D2", "U1"]}),
        ("relevant road Build[west, 1] Build[ west ,2]", {"relies": True, "converse": False}),
        ("relevance taxi", {"edges": [["D1", "D2"]], "components": [["D2"], ["D1"]]}),
        ("recall forgetful", {"players": {"Solo": "insufficient"}}),
        ("subgames road --limit 1", {"complete": False}),
        ("ne --count taxi", {"count": 3, "equilibria": []}),
        ("ne taxi --limit=1", {"count": 3, "complete": False}),
        ("spe matching_pennies --pure", {"equilibria": [], "complete": True, "count": 0}),
        ("verify taxi threat", {"ne": True, "spe": False, "thpe": False, "regret": "0"}),
        ("best taxi Taxi1 under uniform", {"utility": "7/2", "gain": "3/4"}),
        ("utility taxi do D1 = expensive under threat", {"utilities": {"Taxi1": "2", "Taxi2": "2"}}),
        (
            "prob common_cause Hidden given SeenA=low,SeenB=low",
            {"rows": [{"values": ["low"], "p": "36/37"}, {"values": ["high"], "p": "1/37"}]},
        ),
        ("prob taxi U1 under threat", {"rows": [{"values": ["3"], "p": "1"}]}),
        ("incentives taxi D2", {"information": ["D1"], "response": ["D1"], "control": ["U2"], "instrumental": ["U2"]}),
        ("voi oil_wildcatter Oil for Drill", {"value": "65/2"}),
        ("voc oil_wildcatter Oil", {"value": "355/2"}),
        ("patterns taxi D2", {"patterns": {"D2": ["direct"]}}),
        ("prune grade_prediction", {"removed": [["Gender", "Prediction"]]}),
    ],
)
def test_each_query(line, expected, cli):
    status, output, _ = cli(*line.split(), "--json")
    assert status == 0 and expected.items() <= json.loads(output).items()
    status, output, _ = cli(*line.split())
    assert status == 0 and output.strip()


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("spee taxi", 2, "did you mean `spe`"),
        ("relevnce", 2, "did you mean `relevance`"),
        ("spe", 2, "needs a game"),
        ("spe taxi --puer", 2, "did you mean `--pure`"),
        ("spe taxi --pure --mixed", 2, "cannot be used together"),
        ("spe taxi --limit 0", 2, "at least 1"),
        ("spe taxi --limit", 2, "--limit N"),
        ("spe taxi --solver gambit-lpc", 2, "did you mean"),
        ("spe taxi --timeout soon", 2, "seconds"),
        ("spe taxi --set p", 2, "NAME=VALUE"),
        ("spe taxi D1", 2, "did not expect `D1`"),
        ("relevant taxi D1", 2, "relevant D V"),
        ("utility taxi", 2, "under PROFILE"),
        ("draw taxi -o taxi.gif", 2, ".svg"),
        ("convert taxi", 2, "IN OUT"),
        ("spe nowhere.maid", 1, "there is no file"),
        ("spe examples", 1, "cannot read"),
        ("spe hiring --set q=1", 1, "no parameter `q`"),
        ("spe hiring --set p=0,5", 1, "decimal comma"),
        ("spe hidden_subgames", 1, "X, D1 and D2 have no domain"),
        ("relevant taxi U1 D2", 1, "not a decision"),
        ("dsep taxi D1 D3", 1, "unknown node `D3`"),
        ("verify taxi thret", 1, "did you mean `threat`"),
        ("verify taxi @1", 1, "none yet"),
        ("prob taxi D2 under threat given D1=chep", 1, "did you mean `cheap`"),
        ("subgame taxi D2 given D2=cheap", 1, "boundary is D1"),
        ("subgame oil_wildcatter Drill given Test=false, Result=open", 1, "not"),
        ("export taxi nowhere/taxi.efg", 1, "cannot write"),
        ("examples taxy", 1, "did you mean `taxi`"),
        ("ne road --count --set n=9", 3, "limit"),
        ("spe road --set n=5000 --timeout 0.2", 3, "time limit"),
    ],
)
def test_mistakes(line, status, words, cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("MAID_MAX_PLAYS", "20000")
    found, output, errors = cli(*line.split())
    assert (found, output) == (status, "") and words in errors
    found, output, _ = cli(*line.split(), "--json") if line.split()[-1] != "--limit" else cli("--json", *line.split())
    assert found == status and {"code", "message"} <= json.loads(output)["error"].keys()


def test_check_reports_each_file(cli, tmp_path):
    (tmp_path / "bad.maid").write_text("param p = 1\n  edge A -> A")
    status, output, _ = cli("check", "--json", TAXI, tmp_path / "bad.maid", tmp_path / "missing.maid")
    clean, bad, missing = (json.loads(line)["diagnostics"] for line in output.splitlines())
    assert status == 1 and clean == [] and missing[0]["code"] == "E104"
    assert [(each["severity"], each["code"], each["line"], each["column"]) for each in bad] == [("error", "E201", 2, 8)]


def test_warnings_stay_off_standard_output(cli, tmp_path):
    (tmp_path / "game.maid").write_text(TAXI.read_text() + "param spare = 1")
    status, output, errors = cli("ne", tmp_path / "game.maid", "--count", "--json")
    assert (status, json.loads(output)["count"]) == (0, 3) and "W101" in errors


def test_subgames_and_profiles_print_as_source_that_loads():
    road = example("road")
    given = {"Build[west,2]": "park", "Build[east,2]": "house"}
    last_row = maidlang.loads(road.subgame("Build[west,3]", given).source)
    assert last_row.players == ("Owner[west,3]", "Owner[east,3]") and last_row.spe().equilibria
    assert maidlang.loads(road.subgame("Build[west,3]").source).relevance().components == [
        ["Build[west,3]", "Build[east,3]"]
    ]
    for name in ("road", "kuhn_poker", "oil_wildcatter", "driver"):
        game = example(name)
        found = game.spe(one=True)[0]
        again = maidlang.loads((ROOT / "examples" / f"{name}.maid").read_text() + game.show("@1").source)
        assert (
            not again.warnings
            and again.verify("equilibrium_1").spe
            and again.utility("equilibrium_1").utilities == found.utilities
        )


def test_examples_help_and_version(cli):
    assert [line.split()[0] for line in cli("examples")[1].splitlines()] == [path.stem for path in EXAMPLES]
    assert cli("examples", "taxi")[1] == TAXI.read_text()
    assert cli("--version")[1] == f"maid {maidlang.__version__}\n"
    assert all(name in cli("--help")[1] and query.summary in cli(name, "-h")[1] for name, query in QUERIES.items())


@pytest.mark.parametrize("query", QUERIES.values(), ids=QUERIES)
def test_python_has_each_query_with_the_same_arguments(query):
    accepted = set(inspect.signature(getattr(maidlang.Game, query.name)).parameters)
    needed = {each.argument for each in (*query.slots, *query.options)} - (
        {"csv", "output"} if query.name in ("sweep", "regions") else set()
    )
    options = AcrossArguments if "under" in accepted else EquilibriumOptions
    assert needed <= accepted | set(options.__annotations__ if "options" in accepted else ())


def test_games_answers_and_errors_cross_between_processes():
    game = example("hiring", p="3/4")
    assert pickle.loads(pickle.dumps(game)).spe().to_json() == pickle.loads(pickle.dumps(game.spe())).to_json()
    with pytest.raises(maidlang.GameError) as caught:
        example("hiring", p=2)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.slow
def test_the_order_is_the_same_on_every_run():
    lines = (
        "load first_price_auction\nspe --mixed --set top=2\nload road\nthpe\nsubgames --all\nprune\nload horse\nthpe\n"
    )
    assert len({maid("--json", stdin=lines, PYTHONHASHSEED=seed).stdout for seed in "123"}) == 1


def test_the_text_of_a_large_game_stays_short():
    game = example("road", n=60)
    assert all(
        str(answer).count("\n") < 120
        for answer in (game.spe(), game.show(), game.relevance(), game.subgames(), game.verify("uniform"))
    )


def test_start_up_leaves_heavy_libraries_alone():
    imported = maid("spe", "taxi", PYTHONPROFILEIMPORTTIME="1").stderr
    assert "lark" in imported and not any(
        name in imported for name in ("networkx", "matplotlib", "pygls", "prompt_toolkit", "pygambit", "pygraphviz")
    )


def test_output_survives_ascii_and_a_closed_pipe(tmp_path):
    path = tmp_path / "é.maid"
    path.write_text(
        TAXI.read_text().replace("Taxi1", "玩家").replace("cheap", '"\\u{1b}[2Jcheap"') + "param é = 1", "utf-8"
    )
    for query in ("spe", "show", "prune", "check"):
        done = maid(query, path, LC_ALL="C", PYTHONIOENCODING="ascii", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
        assert done.returncode == 0 and done.stdout and "\x1b" not in done.stdout + done.stderr
    with subprocess.Popen(
        [*MAID, "spe", "road", "--set", "n=60", "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
