"""GeNIe's files."""

import math
import random
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.interchange.xdsl_files import CLINIC, node, xdsl
from tests.support import needs_module, seeds

COIN = node("cpt", "Coin", "heads tails", probabilities="0.5 0.5")


def read(*nodes):
    return maidlang.loads(xdsl(*nodes), format="xdsl")


def value(game):
    return game.spe(one=True)[0].utilities["Agent"]


def test_every_kind_of_node():
    game = maidlang.loads(CLINIC)
    # Testing gets (60 / 4 + 300 / 4) / 2 - 8 = 37, and the best without is 75 / 2.
    assert value(game) == Fraction(75, 2) and not game.warnings
    assert value(game.announce({"Test": "yes"})) == 37
    assert game.show("Treat").parents == ["Test", "Result", "Rest"]
    assert game.prob("Fever", do={"Flu": True, "Treat": "no"})["none"] == Fraction(2 * 5 * 9, 1000)


def test_decisions_forget_nothing():
    first, second = node("decision", "Look", "a b", "Coin"), node("decision", "Guess", "heads tails", "Look")
    game = read(COIN, first, second, node("utility", "U", parents="Look Coin Guess", utilities="1 0 0 1 0 0 0 0"))
    assert value(game) == 1


def test_unordered_decisions_go_by_the_file_with_a_warning():
    look, guess = node("decision", "Look", "a b", "Coin"), node("decision", "Guess", "heads tails")
    prize = node("utility", "U", parents="Coin Guess", utilities="1 0 0 1")
    games = read(COIN, look, guess, prize), read(COIN, guess, look, prize)
    assert [(value(game), game.warnings[0].code) for game in games] == [(1, "W108"), (Fraction(1, 2), "W108")]


def test_weights_nest_and_may_depend_on_decisions():
    game = read(
        node("decision", "D", "a b"),
        node("utility", "A", parents="D", utilities="1 2"),
        node("utility", "B", utilities="10"),
        node("utility", "Apart", utilities="93.59999999999999"),
        node("mau", "Inner", parents="D A B", weights="2 3 5 7"),
        node("mau", "Outer", parents="Inner A", weights="0.5 100"),
    )
    for action, inner, alone in (("a", 2 * 1 + 3 * 10, 1), ("b", 5 * 2 + 7 * 10, 2)):
        assert game.utility({"D": action}).utilities["Agent"] == Fraction(inner, 2) + 100 * alone + Fraction("93.6")


@seeds(12)
def test_noisy_max_is_the_strongest_of_independent_effects(seed, thresholds):
    chance = random.Random(seed)
    if seed % 2:
        thresholds(cells_in_a_noisy_max=1)

    def row():
        cuts = sorted(chance.randint(0, 10) for _ in range(2))
        return [Fraction(part, 10) for part in (cuts[0], cuts[1] - cuts[0], 10 - cuts[1])]

    sizes = [chance.randint(2, 3) for _ in range(chance.randint(0, 3))]
    orders, leak = [chance.sample(range(size), size) for size in sizes], row()
    effects = [{state: row() for state in order[:-1]} | {order[-1]: [0, 0, 1]} for order in orders]
    numbers = [p for effect in effects for each in effect.values() for p in each] + leak
    parents = [node("decision", f"P{k}", " ".join("abc"[:size])) for k, size in enumerate(sizes)]
    game = read(
        *parents,
        node(
            "noisymax",
            "Y",
            "high low none",
            " ".join(f"P{k}" for k in range(len(sizes))),
            strengths=" ".join(str(state) for order in orders for state in order),
            parameters=" ".join(str(float(p)) for p in numbers),
        ),
    )
    for states in product(*map(range, sizes)):
        rows, expected = [leak, *(effect[state] for effect, state in zip(effects, states, strict=True))], [0, 0, 0]
        for caused in product(range(3), repeat=len(rows)):
            expected[min(caused)] += math.prod(each[k] for each, k in zip(rows, caused, strict=True))
        found = game.prob("Y", do={f"P{k}": "abc"[state] for k, state in enumerate(states)})
        assert [found[name] for name in ("high", "low", "none")] == expected


def test_a_noisy_max_node_of_many_causes():
    causes = [node("cpt", f"C{k}", "on off", probabilities="0.5 0.5") for k in range(40)]
    names = " ".join(f"C{k}" for k in range(40))
    effect = node("noisymax", "Y", "on off", names, strengths="0 1 " * 40, parameters="0.2 0.8 0 1 " * 40 + "0 1")
    assert read(*causes, effect).prob("Y")["off"] == Fraction(9, 10) ** 40


@needs_module("pyagrum")
def test_what_pyagrum_writes(tmp_path):
    import pyagrum

    pyagrum.initRandom(1)
    network = pyagrum.fastBN("A{a|b}->B{c|d|e}->C{f|g}<-A")
    pyagrum.saveBN(network, str(tmp_path / "net.xdsl"))
    found = maidlang.load(tmp_path / "net.xdsl").prob("B", given={"C": "f"})
    expected = pyagrum.getPosterior(network, evs={"C": "f"}, target="B").tolist()
    assert [float(found[name]) for name in "cde"] == pytest.approx(expected, abs=1e-5)


def test_a_declared_encoding_is_no_guess(tmp_path):
    (path := tmp_path / "old.xdsl").write_bytes(xdsl(COIN.replace("heads", "tête")).encode("latin-1"))
    game = maidlang.load(path)
    assert game.prob("Coin")["tête"] == Fraction(1, 2) and not game.warnings


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (
            node("equation", "Cost", definition="Cost=Normal(0,1)"),
            "(?s)`Cost` is a node of the type <equation>.*discretize",
        ),
        (node("noisyadder", "Y", "a b"), "<noisyadder>"),
        ('<cpt id="Rain" dynamic="sometimes"></cpt>', "unroll"),
        (node("utility", "U", utilities="1") + node("mau", "M", parents="U", expression="U*U"), "by an expression"),
        (node("cpt", "Y", "a b", "Coin", probabilities="1 0 0.5 0.4"), "Y when Coin = tails sum to 0.9"),
        (node("cpt", "Y", "a b", "Coin", probabilities="1 0 0 0"), "Y when Coin = tails are all zero"),
        (node("utility", "U", parents="Coin", utilities="1 nan"), "`nan` in the table of U when Coin = tails"),
        (node("deterministic", "Y", "a b", "Coin", resultingstates="a c"), "`c` in the table of Y when Coin = tails"),
        (node("noisymax", "Y", "a b", "Coin", strengths="0 0", parameters="1 0 0 1 0 1"), "strengths"),
        (
            node("noisymax", "Y", "a b", "Coin", strengths="0 1", parameters="1 1 0 1 0 1"),
            "Y from Coin = heads sum to 2",
        ),
        (node("decision", "D", "a", "Con"), "did you mean `Coin`"),
        (node("decision", "D", "a", "E") + node("decision", "E", "a", "D"), "cycle"),
        (node("mau", "M", parents="M", weights="1"), "cycle"),
        (COIN, "declared twice"),
    ],
)
def test_what_cannot_be_read_is_named(wrong, message):
    with pytest.raises(maidlang.GameError, match=message) as caught:
        read(COIN, wrong)
    assert caught.value.diagnostics[0].line == 5


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "secret.txt"'])
def test_entities_are_refused(entity):
    text = xdsl(COIN.replace("heads", "&x;")).replace("<smile", f"<!DOCTYPE smile [<!ENTITY x {entity}>]><smile")
    with pytest.raises(maidlang.GameError, match="entities are not expanded"):
        maidlang.loads(text)


def test_the_limits_hold(monkeypatch):
    monkeypatch.setenv("MAID_MAX_STEPS", "10000")
    with pytest.raises(maidlang.LimitError, match="remember"):
        read(*(node("decision", f"D{k}", "a") for k in range(200)))
    monkeypatch.setenv("MAID_MAX_NODES", "5")
    with pytest.raises(maidlang.LimitError, match="nodes"):
        maidlang.loads(CLINIC)


@pytest.mark.parametrize(
    ("app", "payoff", "warnings"), [("GeNIe 4.0", 2, []), ("aGrUM 2.3.2", 3, []), ("aGrUM 9.0.0", 3, ["W108"])]
)
def test_the_order_of_rows_follows_the_program_that_wrote_them(app, payoff, warnings):
    text = xdsl(COIN, node("decision", "D", "a b"), node("utility", "U", parents="Coin D", utilities="1 2 3 4"))
    game = maidlang.loads(text.replace("</smile>", f'<extensions><genie app="{app}"/></extensions></smile>'))
    assert game.utility({"D": "b"}, given={"Coin": "heads"}).utilities == {"Agent": payoff}
    assert [each.code for each in game.warnings] == warnings
