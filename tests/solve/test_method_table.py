"""Every method of the table, run by its name on random games and held against the oracle; and `--explain`."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

import maidlang
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.table import METHODS, SOLVERS
from tests.oracle import Oracle, as_set
from tests.queries.test_endless import BARGAINING
from tests.random_games import PlainGame, random_game
from tests.sequential_oracle import as_printed, largest_loss
from tests.support import ROOT, example, seeds

CLOSE = Fraction(1, 10**7)
OWN = [name for name in SOLVERS if not name.startswith("gambit-")]
SERVING = {task: list(dict.fromkeys(each.name for each in METHODS if task in each.tasks)) for task in Task}


def by_name(query, name, **options):
    """None if the method does not apply."""
    try:
        answer = query(solver=name, explain=True, **options)
    except maidlang.QueryError as error:
        assert "does not apply" in error.message
        return None
    return answer


def has_solved(answer, name):
    return answer is not None and any(each.method == name and each.result == "solved" for each in answer.methods)


def as_team(plain):
    own = [node for node in plain.of_kind("utility") if node.player == "P0"]
    shared = [replace(node, name=node.name + player, player=player) for node in own for player in plain.players]
    return PlainGame(
        plain.players, {name: node for name, node in plain.nodes.items() if node.kind != "utility"}
    ).with_nodes(*shared)


def as_opponents(plain):
    own = [node for node in plain.of_kind("utility") if node.player == "P0"]
    losses = [
        replace(node, name=f"{node.name}_", player="P1", table={k: -v for k, v in node.table.items()}) for node in own
    ]
    return PlainGame(
        plain.players, {name: node for name, node in plain.nodes.items() if node.kind != "utility"}
    ).with_nodes(*own, *losses)


def some_game(seed):
    shapes = [
        lambda: random_game(seed + 70_000, allow=seed % 3 == 0, most_profiles=100),
        lambda: random_game(seed + 70_000, players=2, decisions=2, spread=9, most_profiles=100),
        lambda: as_team(random_game(seed + 70_000, players=2, decisions=3, spread=9, most_profiles=100)),
        lambda: as_opponents(random_game(seed + 70_000, players=2, remembering=True, spread=9, most_profiles=100)),
        lambda: random_game(seed + 70_000, players=1 + seed % 2, decisions=4, spread=9, most_profiles=100),
    ]
    return shapes[seed % len(shapes)]()


def check_every_method(seed):
    """Gives the methods that solved something."""
    plain = some_game(seed)
    game, oracle, solved = maidlang.loads(plain.source()), Oracle(plain), set()
    for name in SERVING[Task.ALL_PURE]:
        for query, expected in ((game.ne, oracle.pure_nes), (game.spe, oracle.pure_spes)):
            if (answer := by_name(query, name, pure=True, all=True)) is not None:
                assert answer.complete and as_set(oracle.listed(answer)) == as_set(expected), name
                assert query(solver=name, count=True).count == len(expected), name
                solved |= {name} if has_solved(answer, name) else set()
    for name in (*SERVING[Task.ONE], "extreme"):
        if (answer := by_name(game.spe, name, one=True)) is not None:
            assert all(oracle.subgame_regret(each) < CLOSE for each in oracle.listed(answer)), name
            solved |= {name} if has_solved(answer, name) else set()
    for task, query, test in (
        (Task.ONE_SEQUENTIAL, game.sequential, "sequential"),
        (Task.ONE_PERFECT, game.thpe, "thpe"),
    ):
        for name in SERVING[task]:
            if (answer := by_name(query, name, one=True)) is not None and answer.equilibria:
                profile, disturbed = as_printed(oracle, answer[0])
                assert oracle.subgame_regret(profile) < CLOSE and largest_loss(oracle, profile, disturbed) < CLOSE, name
                assert getattr(game.verify(answer[0]), test) and has_solved(answer, name), name
                solved.add(name)
    return solved


@seeds(60)
def test_every_method_that_applies_agrees_with_the_oracle(seed):
    assert check_every_method(seed)


@pytest.mark.slow
def test_each_method_has_some_game():
    """The methods for outcomes and the best have their oracle in test_choosing.py."""
    solved = set().union(*map(check_every_method, range(15)))
    asked = [
        example("driver").ne(pure=True, explain=True),
        example("driver").ne(mixed=True, explain=True),
        example("volunteers_dilemma").ne(mixed=True, explain=True),
        example("volunteers_dilemma").ne(symmetric=True, explain=True),
        example("hiring").sequential(explain=True),
        example("hiring").sequential(solver="belief-search", explain=True),
        example("hiring").correlated(explain=True),
        example("hiring").qre(1, explain=True),
        example("hiring").thpe(count=True, explain=True),
        maidlang.load(ROOT / "tests" / "faults" / "no_order.efg").commit("B", explain=True),
        maidlang.load(ROOT / "tests" / "faults" / "inner_subgame.maid").spe(explain=True),
        example("security").commit("Defender", explain=True),
        example("delegation").commit("Principal", under="truthful", explain=True),
        *(example(name).mpe(explain=True) for name in ("long_dilemma", "replacement", "fishery", "big_match")),
        example("big_match").mpe(mixed=True, explain=True),
        maidlang.loads(BARGAINING, {"k": 60}).mpe(one=True, explain=True),
        example("taxi").best("Taxi1", "uniform", explain=True),
        example("taxi").verify("threat", explain=True),
        example("audit").verify("never", explain=True),
        example("oil_wildcatter").voi("Oil", "Drill", explain=True),
        *(example("hiring").spe(outcomes=True, solver=name, explain=True) for name in SERVING[Task.OUTCOMES]),
        *(example("hiring").spe(best="Firm", solver=name, explain=True) for name in SERVING[Task.BEST]),
    ]
    solved |= {each.method for answer in asked for each in answer.methods if each.result == "solved"}
    assert solved == {*OWN, "subgames"}


def test_the_manual_lists_each_method():
    manual = (ROOT / "docs" / "methods.md").read_text()
    assert all(f"| `{name}` |" in manual for name in OWN)
    assert all(each.guarantee and callable(each.solve) for each in METHODS)


def test_explain_says_what_became_of_each_method(cli):
    methods = json.loads(cli("ne", "matching_pennies", "--one", "--explain", "--json")[1])["methods"]
    assert all(list(each) == ["decisions", "method", "result", "reason", "steps"] for each in methods)
    results = {each["method"]: (each["result"], each["reason"]) for each in methods}
    assert results["elimination"] == ("skipped", "it finds only pure equilibria, and there is none") and results[
        "lemke"
    ] == ("solved", "")
    assert list(results).index("elimination") < list(results).index("lemke")
    assert "methods" not in example("matching_pennies").ne().to_json()


def test_blocks_that_fare_alike_are_summed_up():
    answer = example("centipede", n=30).spe(explain=True)
    assert len(answer.methods) == 30 and str(answer).count("induction") == 1 and "29 more blocks" in str(answer)


def test_a_method_that_runs_out_of_its_budget_is_stopped_and_the_next_is_tried(monkeypatch):
    monkeypatch.setattr("maidlang.runtime.budgets.PURE_BEFORE_LOGIT", -(10**6))
    answer = example("kuhn_poker").spe(one=True, explain=True)
    stopped = [each for each in answer.methods if each.result == "stopped"]
    assert answer[0].utilities["One"] == Fraction(-1, 18) and [each.reason for each in stopped] == [
        "it ran out of its budget"
    ]


def test_a_postponed_method_is_tried_when_the_others_are_refused(monkeypatch):
    monkeypatch.setenv("MAID_MAX_PLAYS", "3")
    answer = example("matching_pennies").ne(pure=True, explain=True)
    results = {each.method: each.result for each in answer.methods}
    assert answer.complete and answer.count == 0 and (results["expand"], results["arrays"]) == ("stopped", "solved")


@pytest.mark.parametrize("options", [["--one"], ["--one", "--solver", "logit"], ["--solver", "lemke"]])
def test_a_refusal_is_explained_and_does_not_advise_what_has_failed(options, cli, monkeypatch):
    monkeypatch.setenv("MAID_MAX_PLAYS", "3")
    status, output, _ = cli("ne", "chain_store", *options, "--explain", "--json")
    refusal = json.loads(output)
    assert status == 3 and "--solver" not in refusal["error"]["help"]
    assert "--one" not in refusal["error"]["help"] or options != ["--one"]
    assert ("expand", "stopped") in [(each["method"], each["result"]) for each in refusal["methods"]]
    assert "expand" in cli("ne", "chain_store", *options, "--explain")[2]


def test_a_method_for_another_query_is_refused():
    with pytest.raises(maidlang.QueryError, match="does not apply"):
        example("taxi").ne(solver="commitment-lp")


@seeds(20)
def test_a_named_method_lists_no_profile_twice(seed):
    plain = some_game(seed)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    for name in ("optimum", "dominance", "lp"):
        if (answer := by_name(game.ne, name, all=True)) is not None:
            assert len(as_set(oracle.listed(answer))) == len(answer)
