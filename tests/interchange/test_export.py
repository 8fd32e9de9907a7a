"""Models as `.efg`, `.nfg`, BIFXML and `.maid`, judged by Gambit, pyAgrum and the oracle."""

import os
import random
import re
from fractions import Fraction

import pytest

import maidlang
from tests.oracle import Oracle, as_set
from tests.random_games import profile_source, random_game, random_profile
from tests.support import EXAMPLES, example, needs_gambit, needs_module, payoffs, seeds

AWKWARD = r"""game "say \"hi\" \\ é"
    players Zoë, Zoe, 玩家
    chance X : {"a\\", "a/", " ", "", "q\"", "\u{7}"}
    decision D : {é, e, 茶, "two  spaces"} by Zoë
    decision E["<&>"] : bool by 玩家
    utility U for Zoë; utility V for 玩家; utility W for Zoe
    edge X -> D -> E["<&>"]
    cpd X = uniform
    cpd U, V, W = (if D == 茶 then 1/3 else 0), (if E["<&>"] then 2 else 0), 7"""


def behaviour(tree, play):
    """`play` gives an action's probability from the decision, the context and the action, as labelled."""
    profile = tree.mixed_behavior_profile(rational=True)
    for player in tree.players:
        for infoset in player.infosets:
            context = re.findall(r"= (\w+)", infoset.label)
            for action in infoset.actions:
                profile[action] = play(infoset.label.partition(" ")[0], context, action.label)
    return profile


def in_gambit(tree, profile):
    return behaviour(
        tree, lambda name, context, action: profile[name, tuple(int(v[1:]) for v in context)][int(action[1:])]
    )


@needs_gambit
@seeds(80)
def test_a_model_and_its_tree_pay_alike_and_share_equilibria(seed):
    plain = random_game(seed, allow=seed % 3 == 0, remembering=seed % 2, most_profiles=100)
    oracle, game = Oracle(plain), maidlang.loads(plain.source())
    for full in (False, True):
        tree, profile = game.to_gambit(full=full), random_profile(plain, seed)
        assert [Fraction(in_gambit(tree, profile).payoff(player)) for player in tree.players] == list(
            oracle.utilities(profile).values()
        )
        assert all(action.prob > 0 for infoset in tree.players.chance.infosets for action in infoset.actions)
        assert len(list(tree.infosets)) == sum(len(actions) > 1 for actions in oracle.cells.values())
    if seed % 2 and list(tree.infosets):
        for profile in [*oracle.pure_nes[:3], random_profile(plain, seed, pure=True)]:
            assert (in_gambit(tree, profile).as_strategy().max_regret() == 0) == (oracle.regret(profile) == 0)


@seeds(60)
def test_trips_through_each_format_keep_the_equilibria(seed, tmp_path):
    plain = random_game(seed + 500, allow=seed % 3 == 0, most_profiles=100)
    oracle, profile = Oracle(plain), random_profile(plain, seed)
    game = maidlang.loads("param p = 0\n" + plain.source() + profile_source(plain, "p", profile), {"p": 1})
    for name in ("copy.efg", "copy.nfg", "copy.maid"):
        again = maidlang.load(game.export(tmp_path / name, full=seed % 2).path)
        found = again.ne(pure=True, all=True)
        assert sorted(tuple(each.utilities.values()) for each in found) == sorted(
            tuple(oracle.utilities(each).values()) for each in oracle.pure_nes
        )
    assert as_set(oracle.listed(again.spe(pure=True, all=True))) == as_set(oracle.pure_spes)
    assert again.utility("p").utilities == oracle.utilities(profile) and again.show().nodes == game.show().nodes


@needs_gambit
def test_hidden_causes_correlate_the_trees_chance_moves():
    tree = example("common_cause").to_gambit()
    truthful = behaviour(tree, lambda _, context, action: int([action] == context))
    assert [str(truthful.payoff(player)) for player in tree.players] == ["37/50", "37/50"]
    assert [
        sum(node.is_terminal for node in example("common_cause").to_gambit(full=full).nodes) for full in (False, True)
    ] == [16, 32]


@needs_gambit
def test_gambit_loads_any_names(tmp_path):
    import pygambit

    game = maidlang.loads(AWKWARD)
    tree = pygambit.read_efg(game.export(tmp_path / "odd.efg").path)
    assert [str(tree.mixed_behavior_profile(rational=True).payoff(player)) for player in tree.players] == [
        "1/12",
        "7",
        "1",
    ]
    table = pygambit.read_nfg(maidlang.loads(AWKWARD.replace("X -> D", "D")).export(tmp_path / "odd.nfg").path)
    assert [str(table.mixed_strategy_profile(rational=True).payoff(player)) for player in table.players] == [
        "1/12",
        "7",
        "1",
    ]


@pytest.mark.parametrize(
    "text", [AWKWARD, *(path.read_text() for path in EXAMPLES)], ids=["awkward", *(path.stem for path in EXAMPLES)]
)
def test_written_source_loads_as_the_same_game(text, tmp_path):
    text = text.replace("repeat forever", "repeat 2").replace("= forever", "= 2")
    game = maidlang.loads(text + "\nparam unused = 0", {"unused": 1})
    if ": real " in text:
        game = maidlang.load(game.on_a_grid(2).export(tmp_path / "grid.maid").path)
    again = maidlang.load(game.export(tmp_path / "copy.maid").path)
    assert (
        again.show().nodes == game.show().nodes
        and again.title == game.title
        and (not again.warnings or "\nrepeat" in text)
    )
    assert all(again.show(node.name).source == game.show(node.name).source for node in game.show().nodes)


def test_a_tree_too_large_is_refused_with_its_size(tmp_path):
    with pytest.raises(maidlang.LimitError, match=f"{36**5:,} leaves"):
        example("road", n=5).export(tmp_path / "road.efg")
    with pytest.raises(maidlang.LimitError, match=r"1\.34e31 leaves"):
        example("road", n=20).export(tmp_path / "road.nfg")
    assert not list(tmp_path.iterdir())


def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "kept.nfg"
    path.write_text("old")
    with pytest.raises(maidlang.QueryError, match="absent-minded"):
        example("driver").export(path)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(maidlang.MaidError, match="no space left"):
        example("taxi").export(path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def maximum_expected_utility(diagram):
    import pyagrum

    engine = pyagrum.ShaferShenoyLIMIDInference(diagram)
    engine.makeInference()
    return engine.MEU()["mean"]


@needs_module("pyagrum")
@seeds(8)
def test_influence_diagrams_go_to_and_from_pyagrum(seed, tmp_path):
    import pyagrum

    pyagrum.initRandom(seed + 1)
    theirs = pyagrum.fastID("A{x|y|z}->B[1,3]->*D{l|m}->C<-A;B->*E{p|q|r}<-D;C->E->$U<-A;D->$V<-C")
    for name in "UV":
        theirs.utility(name).fillWith(
            [random.Random(seed + k).randint(-50, 50) for k in range(theirs.utility(name).domainSize())]
        )
    theirs.saveBIFXML(str(tmp_path / "theirs.bifxml"))
    game = maidlang.load(tmp_path / "theirs.bifxml")
    ours = float(game.spe(one=True)[0].utilities["Agent"])
    assert ours == pytest.approx(maximum_expected_utility(theirs), abs=1e-3)
    assert ours == pytest.approx(
        maximum_expected_utility(pyagrum.loadID(game.export(tmp_path / "ours.bifxml").path)), abs=1e-9
    )


def test_bifxml_round_trip_and_refusals(tmp_path):
    again = maidlang.load(example("oil_wildcatter").export(tmp_path / "oil.bifxml").path)
    assert payoffs(again.spe()[0]) == ("45/2",) and again.title == "Oil wildcatter"
    with pytest.raises(maidlang.QueryError, match="a second player"):
        example("taxi").export(tmp_path / "taxi.bifxml")


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY x SYSTEM "SECRET">]', '[<!ENTITY x "a"><!ENTITY y "&x;&x;">]', 'SYSTEM "SECRET"']
)
def test_no_entity_is_expanded(doctype, tmp_path):
    (tmp_path / "secret").write_text('<!ENTITY x "hidden">')
    text = f"<!DOCTYPE BIF {doctype}><BIF><NETWORK><NAME>&x;</NAME></NETWORK></BIF>"
    with pytest.raises(maidlang.GameError, match="entities are not expanded"):
        maidlang.loads(text.replace("SECRET", (tmp_path / "secret").as_uri()), format="bifxml")


def test_a_cycle_is_reported_in_the_xml_itself(tmp_path):
    example("oil_wildcatter").export(path := tmp_path / "oil.bifxml")
    path.write_text(path.read_text().replace("<GIVEN>Result", "<GIVEN>Drill"))
    with pytest.raises(maidlang.GameError, match=r"Drill -> Drill\n.*oil.bifxml:\d+"):
        maidlang.load(path)


@pytest.mark.parametrize(
    "node, values", [("bool", "{x, y}"), ("X", '{x, "bool"}'), ('X["bool"]', "{x, y}"), ("bool[1]", "{x, y}")]
)
@pytest.mark.parametrize("suffix", ["maid", "efg"])
def test_a_game_that_has_bool_as_a_name_is_written_so_that_it_loads(node, values, suffix, tmp_path):
    game = maidlang.loads(f"""param unused = 0
        player A
        decision D : {{false, true}} by A
        chance {node} : {values}
        decision E : {{false, true}} by A
        utility U for A
        edge D, {node} -> E
        cpd {node} = uniform
        allow E if D or not E
        cpd U = if E and {node} == x then 6 else 1""").with_params({"unused": 1})
    again = maidlang.load(game.export(tmp_path / f"copy.{suffix}").path)
    assert again.best("A", "uniform").utility == Fraction(6 + 1, 2)
