"""Formulas, `announce`, `do`, `given`, `had` and questions across equilibria, against enumeration."""

import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.oracle import Oracle, as_set
from tests.random_games import profile_source, random_game, random_profile
from tests.support import ROOT, example, payoffs, seeds


def chances_at(node, values, profile):
    context = tuple(values[parent] for parent in node.parents)
    return profile[node.name, context] if node.kind == "decision" else node.table[context]


def both_worlds(plain, profile, changed=None, value=None):
    """Each way that the two can turn out: what happened, what would have, the chance, and the random fresh draws."""
    worlds = [({}, {}, Fraction(1), frozenset())]
    for node in (each for each in plain.nodes.values() if each.kind != "utility"):
        following = []
        for happened, other, p, drawn in worlds:
            is_same = all(happened[each] == other[each] for each in node.parents)
            for first, q in enumerate(chances_at(node, happened, profile)):
                if node.name == changed or is_same:
                    options = {value if node.name == changed else first: 1}
                else:
                    options = {k: r for k, r in enumerate(chances_at(node, other, profile)) if r}
                fresh = drawn | {node.name} if len(options) > 1 else drawn
                following += [
                    (happened | {node.name: first}, other | {node.name: second}, p * q * r, fresh)
                    for second, r in options.items()
                    if q
                ]
        worlds = following
    return worlds


def paid(plain, player, values):
    own = (node for node in plain.of_kind("utility") if node.player == player)
    return sum(node.table[tuple(values[each] for each in node.parents)] for node in own)


def rows(answer):
    return {tuple(row.values): row.p for row in answer.rows}


def case(seed):
    plain, chance = random_game(seed + 40_000, most_profiles=130), random.Random(seed)
    profile = random_profile(plain, seed, pure=seed % 4 == 0)
    game = maidlang.loads(plain.source() + profile_source(plain, "p", profile))
    names = [name for name, node in plain.nodes.items() if node.kind != "utility"]
    changed = chance.choice(names[: 1 + len(names) // 2])
    return plain, profile, game, names, chance, changed, chance.randrange(plain.nodes[changed].size)


@seeds(120)
def test_had_equals_enumerating_both_worlds(seed, thresholds):
    if seed % 2:
        thresholds(settings_of_little_evidence=0)
    if seed % 3 == 0:
        thresholds(cells_always_dense=1)
        thresholds(cells_per_nonzero=1)
    plain, profile, game, names, chance, changed, value = case(seed)
    worlds = both_worlds(plain, profile, changed, value)
    witness = chance.choice(worlds)[0]
    seen = {name: witness[name] for name in chance.sample(names, chance.randint(0, 2))}
    worlds = [each for each in worlds if seen.items() <= each[0].items()]
    total, expected = sum(each[2] for each in worlds), {}
    for _, other, p, _ in worlds:
        key = tuple(f"v{other[name]}" for name in names)
        expected[key] = expected.get(key, 0) + p / total
    clauses = {"given": {name: f"v{each}" for name, each in seen.items()}, "had": {changed: f"v{value}"}}
    answer = game.prob(names, "p", **clauses)
    assert rows(answer) == expected
    assert set(answer.assumed) == set().union(*(each[3] for each in worlds))
    for player in plain.players:
        mean = sum(p * paid(plain, player, other) for _, other, p, _ in worlds) / total
        assert (
            game.utility("p", **clauses).utilities[player]
            == game.expect(f"payoff({player})", "p", **clauses).value
            == mean
        )


@seeds(40)
def test_had_is_do_without_evidence_and_nothing_with_its_own(seed):
    plain, profile, game, names, chance, changed, value = case(seed + 500)
    for setting in (f"v{value}", "uniform"):
        assert rows(game.prob(names, "p", had={changed: setting})) == rows(game.prob(names, "p", do={changed: setting}))
    seen = {changed: f"v{chance.choice(both_worlds(plain, profile))[0][changed]}"}
    answer = game.prob(names, "p", given=seen, had=seen)
    assert rows(answer) == rows(game.prob(names, "p", given=seen)) and answer.assumed == []


@seeds(40)
def test_announce_equals_solving_the_rewritten_game(seed):
    plain, _, _, names, chance, *_ = case(seed + 1000)
    node = plain.nodes[chance.choice(names[1:])]
    read, last = plain.nodes[names[0]], node.size - 1
    table = {
        (k,): [int(each == last) if k == 0 else Fraction(1, node.size) for each in range(node.size)]
        for k in range(read.size)
    }
    oracle = Oracle(plain.with_nodes(replace(node, kind="chance", player=None, parents=[read.name], table=table)))
    formula = f"if {read.name} == v0 then v{last} else uniform"
    game = maidlang.loads(plain.source()).announce({node.name: formula})
    assert as_set(oracle.listed(game.spe(pure=True, all=True))) == as_set(oracle.pure_spes)
    assert pickle.loads(pickle.dumps(game)).ne(count=True).count == len(oracle.pure_nes)


@seeds(16)
@pytest.mark.parametrize("clause", ["do", "had"])
def test_across_equilibria(seed, clause, thresholds):
    thresholds(rules_worth_listing=10**6 if seed % 4 == 0 else 0)
    plain, _, game, names, _, changed, value = case(seed + 2000)
    oracle, player = Oracle(plain), plain.players[0]
    given = {} if clause == "do" else {names[-1]: "v0"}
    try:
        expected = set()
        for profile in oracle.pure_spes:
            worlds = [
                each for each in both_worlds(plain, profile, changed, value) if not given or each[0][names[-1]] == 0
            ]
            if total := sum(each[2] for each in worlds):
                expected.add(sum(p * paid(plain, player, other) for _, other, p, _ in worlds) / total)
    except KeyError:
        return  # some equilibrium has no rule where the change leads
    if expected:
        answer = game.expect(f"payoff({player})", "spe", given=given, **{clause: {changed: f"v{value}"}})
        assert answer.complete and {each.value for each in answer.answers} == expected


def test_the_job_market():
    game = example("job_market")
    assert {each.utilities["Worker"] for each in game.utility("spe", do={"D1": "g"})} == {
        Fraction(7, 2),
        Fraction(-3, 2),
    }
    assert list(map(payoffs, game.announce({"D1": "uniform"}).utility("spe"))) == [("17/4", "1/2")]
    assert sorted(game.mechanisms().edges) == [["D1", "D2"], ["D2", "D1"], ["T", "D2"], ["U1", "D1"], ["U2", "D2"]]
    assert str(game.draw("mechanisms")).count("#0072B2") == 5


def test_the_medicine():
    game = example("medicine")
    answer = game.prob("Recovers", "uniform", given={"Treat": True, "Recovers": True}, had={"Treat": False})
    assert rows(answer) == {("true",): Fraction(3, 7), ("false",): Fraction(4, 7)} and answer.to_json()["assumed"] == []
    assert rows(game.prob("Recovers", "uniform", given={"Recovers": True}, do={"Treat": False})) == {("true",): 1}
    assert game.expect("Recovers and not Treat", "uniform").value == Fraction(1, 5)


CHAIN = (ROOT / "benchmarks" / "games" / "markov_chain.maid").read_text()


def test_a_counterfactual_on_a_long_chain():
    game = maidlang.loads(CHAIN)
    answer = game.expect("X[200]", given="all(X[i] for i in 0..200)", had={"X[0]": False})
    # The other world stays false only as long as it has never met this one.
    assert answer.value == 1 - Fraction(9, 10) ** 200 and len(answer.assumed) == 200


def test_formulas_over_more_nodes_than_a_table_holds():
    game = maidlang.loads(CHAIN, {"n": 40})
    changes = "sum(if X[i] != X[i - 1] then 1 else 0 for i in 1..n)"
    binomial = {(str(k),): math.comb(40, k) * Fraction(9 ** (40 - k), 10**40) for k in range(41)}
    assert rows(game.prob(changes)) == binomial and game.expect(changes).value == 4
    assert game.expect(f"{changes} / 2", given=f"{changes} < 2").value == Fraction(20, 49)
    assert game.expect("sum(1 for i in 1..n if X[i])").value == 20
    assert game.expect("max(if X[i] then 1 else 0 for i in 0..n)").value == 1 - Fraction(9, 10) ** 40 / 2


def test_a_formula_that_reads_nodes_is_never_taken_for_a_constant():
    answer = example("job_market").prob("D2", "uniform", do={"D2": "if T == h then j else reject"})
    assert rows(answer) == {("j",): Fraction(1, 2), ("reject",): Fraction(1, 2)}


def test_draws_from_one_rule_stay_apart():
    game = example("driver")
    assert rows(game.prob(["First", "Second"], do={"Rule": "uniform"})) == dict.fromkeys(
        product(("exit", "stay"), repeat=2), Fraction(1, 4)
    )
    answer = game.prob("Second", "uniform", given={"Second": "stay"}, had={"First": "exit"})
    assert rows(answer) == {("stay",): 1}
    assert game.prob("First", "uniform", given={"First": "exit"}, had={"Rule": "uniform"}).assumed == ["First"]
    assert payoffs(game.announce({"Rule": "uniform"}).utility("uniform", do={"Rule": "exit"})) == ("0",)


def test_a_diagram_without_numbers_can_be_rewired():
    game = maidlang.loads("player P\nchance X, Y\ndecision D by P\nutility U for P\nedge X, D -> U")
    assert game.announce({"X": "Y"}).mechanisms().edges == [["Y", "D"], ["X", "D"], ["U", "D"]]


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("prob T under spe given D1=g, D2=reject", "E605", "in every pure SPE"),
        ("spe announce T = if D1 == g then h else lazy", "E", "makes a cycle"),
        ("prob T under uniform had T = if D1 == g then h else lazy", "E", "makes a cycle"),
        ("spe --best Nobody", "E602", "unknown player"),
        ("expect payoff(Frim) under spe", "E", "did you mean `Firm`"),
        ("expect (1 + under spe", "E", "^"),
        ("expect 1 / U1 under uniform", "E402", "this is 0"),
        ("expect T under uniform", "E", "expected a number"),
        ("prob T given D1 under uniform", "E", "expected a condition"),
        ("prob T under uniform do T = {h: 1/2, lazy: 1/3}", "E", "sum to 5/6"),
        ("utility under uniform --mixed", "E601", "goes with a query for equilibria"),
        ("spe announce U1 = payoff(Firm)", "E303", "is a utility"),
        ("utility under nash", "E602", "`under ne`"),
        ("pbe", "E601", "`sequential`"),
        ("ce", "E601", "`correlated`"),
        ("nash", "E601", "`ne`"),
        ("counterfactual", "E601", "had X=x"),
        ("intervene", "E601", "announce"),
    ],
)
def test_what_cannot_be_answered(line, code, words, cli):
    name, *rest = line.split()
    status, output, errors = cli(name, "job_market", *rest)
    assert status and not output and f"error[{code}" in errors and words in errors


def test_the_repl_keeps_its_last_answer(capsys):
    from maidlang.shell.session import Session

    session = Session({})
    for line in (
        "load job_market",
        "spe",
        "spe announce T = D1",
        "utility under spe",
        "utility under @3 announce T = h",
    ):
        session.execute(line)
    assert capsys.readouterr().out.endswith("Worker  5\nFirm    3\n")


def test_the_new_words_stay_names(cli, tmp_path):
    path = tmp_path / "game.maid"
    path.write_text(
        "chance had, announce, and : bool\ncpd had, announce, and = uniform\ndef payoff(x) = 7\n"
        "player P\ndecision D : bool by P\nutility U for P\ncpd U = if D then 1 else 0\nprofile spe { cpd D = false }"
    )
    assert cli("prob", path, "had", "and", "announce")[1].startswith("had    and    announce  p")
    assert "1/2" in cli("prob", path, "and", "given", "had=true", "announce=false")[1]
    assert cli("expect", path, "payoff(P) + U under spe")[1] == "The expectation of payoff(P) + U is 7.\n"


def test_sweeps(cli):
    afresh = example("job_market").sweep({"p": ["1/4", "1/2"]}, "utility under spe announce D1 = uniform")
    assert [row.result["answers"][0]["utilities"]["Worker"] for row in afresh.rows] == ["-7/8", "17/4"]
    assert "held fixed" not in str(afresh)
    assert "held fixed" in cli("sweep", "job_market", *["p", "in", "{0,1}", "expect", "-U1", "under", "uniform"])[1]


def test_answers_to_read_beside_a_paper(cli):
    assert "stop   if V = -40..-1, R = wait" in cli("spe", "off_switch", "--one")[1]
    assert "7268121/10000 (~726.812)" in cli("spe", "pigs")[1]
    assert "pays Farmer 726.81\n" in cli("spe", "pigs", "--decimals", "2")[1]
    assert "off the path" not in cli("spe", "taxi", "--on-path")[1]
    assert [row.given for row in example("taxi").spe(on_path=True)[0].rules["D2"].rows] == [["expensive"]]
    assert "{false: 5/6, true: 1/6}  if Enter = true" in cli("spe", "inspection")[1]
    assert "`--outcomes`" in cli("spe", "off_switch")[1]
