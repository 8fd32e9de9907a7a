"""`matrix`, `dominance`, `ne --policies`, `--intuitive`, `qre` and formulas as goals, on games with known answers."""

import math
import subprocess
from fractions import Fraction

import pytest

import maidlang
from tests.support import bimatrix, example, maid, needs_module, needs_program, payoffs, plays

FAIR = ([[5, 0], [0, 2]], [[1, 0], [0, 3]])


def labels(lottery):
    return {each.label: each.p for each in lottery}


def test_the_matrix_of_burning_money():
    matrix = example("burn").matrix()
    assert matrix.labels["P1"] == ["Burn=false; A1=b", "Burn=false; A1=s", "Burn=true; A1=b", "Burn=true; A1=s"]
    assert matrix.labels["P2"] == ["b", "b if Burn=false, else s", "s if Burn=false, else b", "s"]
    assert matrix.to_json()["payoffs"][2] == [["2", "1"], ["-1", "0"], ["2", "1"], ["-1", "0"]]
    assert "3*, 1*" in str(matrix) and r"$\underline{3}, \underline{1}$" in matrix.to_latex()
    assert matrix.to_pandas().pivot(index="P1", columns="P2", values="P1 payoff").shape == (4, 4)


def test_three_players_have_a_table_for_each_policy_of_the_third():
    assert str(example("odd_one").matrix()).count("If Stall[3] plays") == 2


def test_an_exported_table_has_the_same_labels(tmp_path):
    example("hiring").export(tmp_path / "hiring.nfg")
    assert maidlang.load(tmp_path / "hiring.nfg").matrix().labels == example("hiring").matrix().labels


def test_names_stay_text_in_a_matrix():
    game = maidlang.from_arrays([[1, 0]], [[0, 1]], actions=[["<b>$x$"], ["[a]", "50%"]])
    assert "<b>" not in game.matrix()._repr_html_() and r"\$x\$" in game.matrix().to_latex()
    assert "<b>" not in game.draw("matrix")._repr_html_()


@needs_program("pdflatex")
def test_the_drawn_matrix_compiles(tmp_path):
    game = example("odd_one")
    game.draw("matrix", under=game.ne()[0], output=tmp_path / "m.tex")
    subprocess.run(["pdflatex", "-halt-on-error", "m.tex"], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "m.tex").read_text().count(r"\fbox") == 1
    game.draw("matrix", output=tmp_path / "m.svg")
    assert "soup" in (tmp_path / "m.svg").read_text()


@pytest.mark.parametrize("query", ["matrix", "dominance", "ne --policies"])
def test_too_many_policies_are_counted_and_refused(query):
    done = maid(*query.split()[:1], "pigs", "--set", "n=20", *query.split()[1:])
    assert done.returncode == 3 and f"Farmer has {4**19:,} policies" in done.stderr


def test_a_long_game_with_few_policies_has_a_matrix():
    game = maidlang.loads(
        """player A; utility U for A; cpd U = if D[30] == go then 1 else 0
        for i in 1..30 { decision D[i] : {stop, go} by A }
        for i in 2..30 { edge D[i - 1] -> D[i]; allow D[i] if D[i - 1] == go or D[i] == stop }"""
    )
    assert [each[0] for each in game.matrix().payoffs] == [0] * 30 + [1]


def test_burning_money_by_weak_dominance():
    answer = example("burn").dominance(weak=True, pure=True)
    assert answer.labels == {"P1": ["Burn=false; A1=b"], "P2": ["b"]} and answer.one_outcome
    assert "another order could leave others" in str(answer) and "One outcome is left. It pays P1 3, P2 1." in str(
        answer
    )


def test_only_a_mixture_dominates():
    game = maidlang.loads(bimatrix([[3, 0], [0, 3], [1, 1]], [[0, 0]] * 3))
    assert not game.dominance(pure=True).rounds
    ((removed,),) = game.dominance().rounds
    assert (removed.label, labels(removed.by)) == ("2", {"0": Fraction(1, 2), "1": Fraction(1, 2)})


@pytest.mark.parametrize(("middle", "strictly", "weakly"), [("1/3", False, False), ("1/3 - 10^-30", True, True)])
def test_dominance_by_a_hair(middle, strictly, weakly):
    game = maidlang.loads(bimatrix([[1, 0], [0, "1/2"], [middle, "1/3"]], [[0, 0]] * 3))
    assert (bool(game.dominance().rounds), bool(game.dominance(weak=True).rounds)) == (strictly, weakly)


def test_a_forgetful_player_has_an_equilibrium_in_lotteries():
    game = example("no_equilibrium")
    assert "`ne --policies`" in str(game.ne())
    (found,) = game.ne(policies=True)
    half = Fraction(1, 2)
    assert labels(found.lotteries["Forgetful"]) == {"First=left; Second=left": half, "First=right; Second=right": half}
    assert payoffs(found) == ("0", "0") and "rules" not in found.to_json()
    with pytest.raises(maidlang.QueryError, match="no profile of rules"):
        game.utility("@1")


def test_lotteries_take_the_options_of_ne():
    game = example("battle_of_the_sexes")
    assert len(game.ne(policies=True, mixed=True)) == 3 and game.ne(policies=True, count=True).count == 2
    assert "pays Bob most" in str(best := game.ne(policies=True, best="Bob")) and payoffs(best[0]) == ("2", "3")
    assert payoffs(example("driver").ne(policies=True)[0]) == ("1",)
    assert len(example("hiring").sweep({"p": ["1/2"]}, "ne --policies").rows) == 1


def test_only_pooling_on_beer_is_intuitive():
    game = example("beer_quiche")
    answer = game.sequential(intuitive=True)
    assert answer.complete and [plays(each)["Breakfast"] for each in answer] == [["beer", "beer"]]
    (reason,) = answer.rejected
    assert "Only with Type = strong could Sender gain by Breakfast = beer" in reason and "3 and not 2" in reason
    mixed = game.sequential(intuitive=True, mixed=True)
    assert mixed.complete and len(mixed.components) == 1
    assert not game.sequential(intuitive=True, where="Breakfast == quiche")
    assert [payoffs(each) for each in game.utility("sequential", intuitive=True)] == [("29/10", "9/10")]
    region = game.regions("p", "3/5", "9/10", "sequential --intuitive")
    assert [each["utilities"]["Sender"] for each in region[0].result["equilibria"]] == ["2 + p"] and len(region) == 1


def test_a_mixed_intuitive_equilibrium_stands_in_where_none_is_pure():
    answer = example("beer_quiche", p="1/4").sequential(intuitive=True)
    assert payoffs(answer[0])[0] == "5/4" and not answer.complete and "There is no pure intuitive" in str(answer)


def test_spences_game():
    game = example("education")
    answer = game.sequential(intuitive=True, outcomes=True)
    assert [plays(each)["E"] for each in answer] == [["0", "1"], ["0", "5/4"]] and answer.complete
    assert len(answer.rejected) == 6 and game.sequential(outcomes=True).count == 8


@pytest.mark.parametrize("name", ["taxi", "chicken", "horse", "oil_wildcatter"])
def test_other_games_are_told_what_is_needed(name):
    with pytest.raises(maidlang.QueryError, match=r"(?s)for signalling games, but .* a sender who observes a type"):
        example(name).sequential(intuitive=True)


def test_published_quantal_responses():
    pennies, hiring = example("uneven_pennies").qre("1/2"), example("hiring").qre(1)
    assert [
        rule.rows[0].play[action] for rule, action in zip(pennies.rules.values(), ("top", "left"), strict=True)
    ] == pytest.approx([0.817987859, 0.218923381], abs=1e-9)
    found = [*(row.play["go"] for row in hiring.rules["D1"].rows), hiring.rules["D2"].rows[0].play["hire"]]
    assert found == pytest.approx([0.405075751, 0.304773914, 0.805949138], abs=1e-9)


def test_a_quantal_response_is_a_profile():
    game = example("hiring")
    response = game.qre("4 * p")
    assert response.precision == 2 and game.utility("@1").utilities == game.utility(response).utilities
    assert game.verify(response).ne is False
    for wrong in ("-1", "X", "nothing"):
        with pytest.raises(maidlang.MaidError):
            game.qre(wrong)


@pytest.mark.parametrize(("size", "split"), [(2, "2"), (3, "3")])
def test_a_symmetric_branch_goes_straight_through_a_split(size, split):
    """Uniform play is a solution at every lambda, and others branch off where lambda over the size is 1."""
    same = [[int(i == j) for j in range(size)] for i in range(size)]
    game = maidlang.loads(bimatrix(same, same))
    assert not game.qre(1).notes
    answer = game.qre(7)
    assert list(answer.rules["Row"].rows[0].play.values()) == pytest.approx([1 / size] * size, abs=1e-9)
    assert f"splits near lambda = {split}." in answer.notes[0]


def test_splits_in_several_subgames_at_once():
    """A battle of the sexes, played twice. On the symmetric branch, every stage is played as if it were alone."""
    game = maidlang.loads(
        """players A, B; decision A1, A2 : bool by A; decision B1, B2 : bool by B; utility UA for A; utility UB for B
        edge A1, B1 -> A2, B2
        def paid(own, other) = if own == other then 0 else if own then 3 else 1
        cpd UA, UB = paid(A1, B1) + paid(A2, B2), paid(B1, A1) + paid(B2, A2)"""
    )
    for rule in game.qre(3).rules.values():
        for chance in (row.play["true"] for row in rule.rows):
            assert chance == pytest.approx(1 / (1 + math.exp(-3 * (3 - 4 * chance))), abs=1e-8)


def test_beliefs_survive_a_large_lambda():
    assert example("hiring").qre(1000).utilities["Firm"] == pytest.approx(1 / 2, abs=0.01)  # as in every NE


def test_a_type_with_one_allowed_message_shows_in_a_label():
    source = example("beer_quiche")._loaded.source.text + "allow Breakfast if Type == strong or Breakfast == quiche"
    assert maidlang.loads(source).matrix().labels["Sender"] == ["beer if Type=strong, else quiche", "quiche"]


def test_a_branch_that_folds_back_gives_its_first_point():
    """Both play the first action with x, and the others alike. Then log(2 x / (1 - x)) is lambda times its lead."""
    table = [[1, Fraction(-499, 1000), Fraction(-499, 1000)], [0, 0, 0], [0, 0, 0]]
    game = maidlang.loads(bimatrix(table, list(zip(*table, strict=True))))

    def precision(x):
        return math.log(2 * x / (1 - x)) / (x - 0.499 * (1 - x))

    grid = [1 / 3 + k / 100_000 for k in range(1, 66_000)]
    for target in (2, 2.8, 2.88, 3.5):
        first = next(x for x in grid if precision(x) >= target)
        answer = game.qre(target)
        assert answer.rules["Row"].rows[0].play["0"] == pytest.approx(first, abs=1e-4)
        assert any("This is its first point" in note for note in answer.notes) == (target > 2)


@needs_module("matplotlib")
def test_a_sweep_plots_the_branch(tmp_path):
    sweep = example("uneven_pennies").sweep({"lam": [0, "1/2", 1]}, "qre lam")
    assert sweep.rows[1].result["rules"]["R"]["rows"][0]["play"]["top"].startswith("0.81798785")
    sweep.save(tmp_path / "branch.svg")
    assert "R = top" in (tmp_path / "branch.svg").read_text()


def test_the_fairest_correlated_equilibrium():
    assert payoffs(maidlang.loads(bimatrix(*FAIR)).correlated(best="least")) == ("13/5", "13/5")
    shifted = [[each - 100 for each in row] for row in FAIR[0]]
    assert payoffs(maidlang.loads(bimatrix(shifted, FAIR[1])).correlated(best="least")) == ("-95", "1")


def test_formulas_as_goals():
    hiring = example("hiring")
    assert plays(hiring.spe(best="D1 == go")[0])["D1"] == ["go", "go"] and hiring.spe(best="D1 == go").optimal
    assert payoffs(hiring.ne(worst="payoff(Worker) * U2")[0]) == ("3", "1/2")  # 4, against 9/2 by avoiding
    assert "highest expectation of (U1 < 3)" in maid("ne", "hiring", "--best", "(U1", "<", "3)").stdout
    assert payoffs(example("chicken").correlated(best="DA != DB and DA == dare")) == ("7", "2")
    with pytest.raises(maidlang.MaidError, match="division by zero"):
        hiring.ne(best="1 / U1")


def test_a_node_called_least_is_a_goal_like_any_other():
    game = maidlang.loads("player P; decision least : 1..3 by P; utility U for P; cpd U = 0")
    assert "highest expectation of least, which is 3," in str(game.correlated(best="least"))
