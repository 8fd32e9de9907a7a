"""Times the games that do not split beside the peers that are installed, and the questions that a paper asks.

The right answers come from a sequence-form program, an upper envelope, brute force or a formula, none of them ours.
"""

import importlib.util
import json
import math
import re
import shutil
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from benchmarks.families import Chain, Ring, ladder_game, parametric_table, table_game
from benchmarks.running import MAID, run

_ROOT = Path(__file__).parent.parent
_FOLDERS = (_ROOT / "benchmarks" / "games", _ROOT / "examples", _ROOT / "tests" / "faults")
_MODULES = {
    "openspiel": "cvxpy",
    "gambit": "pygambit",
    "pyagrum": "pyagrum",
    "numpy": "numpy",
    "enumpoly": "pygambit",
    "enumpure": "pygambit",
    "logit": "pygambit",
}
_PROGRAMS = ("openspiel", "gambit")
_FROM_OPENSPIEL = {
    "leduc.efg": "leduc_poker",
    "dice4.efg": "liars_dice(dice_sides=4)",
    "dice5.efg": "liars_dice(dice_sides=5)",
    "hanabi.efg": "tiny_hanabi",
}


class Case(NamedTuple):
    """`right` is the first player's payoff, or else a pattern that the answer must hold.

    A peer must find `peers_find` if that is given, and else that payoff or the first number in that pattern.
    """

    file: str
    settings: str
    query: str
    right: float | str
    peers: tuple[str, ...] = ()
    peers_find: float | None = None


CASES = [
    Case("leduc.maid", "", "spe --one", -0.085606424078, _PROGRAMS),
    Case("leduc.maid", "ranks=5", "spe --one", -0.112768934481, ("openspiel",)),
    Case("leduc.maid", "ranks=9", "spe --one", -0.100011727869, ("openspiel",)),
    Case("leduc.maid", "ranks=13", "spe --one", -0.092673901188, ("openspiel",)),
    Case("leduc.efg", "", "ne --one", -0.085606424078, _PROGRAMS),
    Case("dice4.efg", "", "ne --one", 1 / 16, _PROGRAMS),
    Case("dice5.efg", "", "ne --one", 1 / 125, ("openspiel",)),
    Case("blotto.maid", "S=30", "ne --one", 0, ("openspiel",)),
    Case("patrol_float.efg", "", "thpe --one", 1.543761628),
    Case("pigs.maid", "n=10", "spe --one", 655.696137984, ("pyagrum",)),
    Case("pigs.maid", "n=24", "spe --one", 647.390051804, ("pyagrum",)),
    Case("upkeep.maid", "n=100", "spe --one", 66.606976565, ("pyagrum",)),
    Case("repeated_dilemma.maid", "", "spe --one", 10),
    Case("cournot.maid", "n=3", "ne", "All 7 pure NEs"),
    Case("spence.maid", "", "spe --count", "259656 pure SPEs"),
    Case("ultimatum.maid", "", "ne --count", f"{2**101 + 1} pure NEs"),
    Case("chain_store.maid", "", "thpe --one", "One THPE"),
    Case("holdout7.efg", "", "ne --pure --limit 2000", 1317 / 5000),
]
_ONE_PLAYER = ("numpy", "pyagrum")
ORDINARY = [
    Case("pump10.xdsl", "", "spe", 76.1661157022, _ONE_PLAYER),
    Case("plant.maid", "", "spe --one", 23.29388028064, _ONE_PLAYER),
    Case("jury.maid", "n=12", "ne --one", "One NE"),
    Case("jury.maid", "n=50", "ne --one", "One NE"),
    Case("jury.maid", "n=12", "ne --solver logit", "1 NE"),
    Case("audit_office.maid", "", "ne --one", "Audit +{false: 41/81, true: 40/81}"),
    Case("majority.maid", "", "utility under sincere", "~0.926470798"),
    Case("majority.maid", "", "verify sincere", "^A Nash equilibrium"),
    Case("three_types.maid", "n=10 k=6", "ne --one", "One NE"),
    Case("standoff.maid", "", "sequential --pure --all", "The only pure.* A 8/25, B 32/125"),
    Case("education.maid", "", "sequential --count", "^3556 pure"),
    Case("screening.maid", "n=4", "commit Seller", "Seller 3/2,"),
    Case("screening.maid", "n=5", "commit Seller", "Seller 9/5,"),
    Case("road.maid", "", "spe --outcomes", "The pure SPEs have 6 outcomes"),
    Case("table14.nfg", "", "ne --mixed --all", "All 11 NEs", ("lrsnash",)),
    Case("table16.nfg", "", "ne --mixed --all", "All 47 NEs", ("lrsnash",)),
]
MANY_PLAYERS = [
    Case(f"{name}.nfg", "", "ne --mixed --all", f"All {count} NEs", ("enumpoly",))
    for name, count in {"four_players": 3, "three_by_three": 13, "six_players": 15, "four_by_four": 15}.items()
] + [
    Case("volunteers_dilemma.maid", "n=10", "ne --symmetric", "The only symmetric NE.* ~0.142756017"),
    Case("jury.maid", "n=12", "ne --symmetric", "All 2 symmetric NEs.* ~0.824424218"),
]
# Those of Lee, Marinescu and Dechter, which are not in this repository.
DIAGRAMS = [
    Case(f"{name}.xdsl", "", "spe --one", payoff, _ONE_PLAYER)
    for name, payoff in {
        "mdp1-4_2_2_5": 3.695057019301,
        "mdp2-8_3_4_5": 11.850459521601,
        "mdp3-10_3_5_10": 29.732472158888,
        "pomdp3-4_4_2_2_3": 3.509651617807,
        "pomdp5-6_4_3_5_3": 8.663596963515,
        "ID_from_BN_78_w19d3": 17.568530646348,
        "ID_from_BN_78_w23d6": 33.960715789174,
        "rand-c30d9o1-01": 594.802946610258,
        "rand-c50d5o1-01": 274.843459499909,
        "rand-c70d7o1-01": 499.671424969584,
    }.items()
]
QUESTIONS = [
    Case("job_market.maid", "", "spe --outcomes", "The pure SPEs have 2 outcomes"),
    Case("off_switch.maid", "", "spe --outcomes", "have 1 outcome:\n\n@1  pays Robbie 18, Harriet 18"),
    Case("spence.maid", "", "spe --outcomes", "The pure SPEs have 8 outcomes"),
    Case("cheap_talk.maid", "", "ne --best R", r"A pure NE that pays R most:.* R -13/1350"),
    Case("hanabi.efg", "", "ne --best total", "A pure NE that pays most.* Pl0 10, Pl1 10"),
    Case("hanabi.efg", "", "ne --worst total", "A pure NE that pays least.* Pl0 5, Pl1 5"),
    Case("ultimatum.maid", "", "ne --worst P", "A pure NE that pays P least.* P 0,"),
    Case("ultimatum.maid", "", "spe --worst P", "A pure SPE that pays P least.* P 99,"),
    Case("job_market.maid", "", "utility under spe do D1=g", "Worker  -3/2   7/2"),
    Case("job_market.maid", "", "utility under spe announce D1 = uniform", "same answer.*17/4.*1/2"),
    Case("job_market.maid", "", "mechanisms", "D1 +D2 and U1\nD2 +T, D1 and U2"),
    Case(
        "medicine.maid", "", "prob Recovers under uniform given Treat=true, Recovers=true had Treat=false", "true +3/7"
    ),
    Case("medicine.maid", "", "prob Recovers under uniform given Recovers=true do Treat=false", "true +1"),
    Case("markov_chain.maid", "", "prob X[200] given X[200]=true had X[0]=false", "This assumes that X"),
    Case("chain_store.maid", "n=5", "sequential --one", "One sequential equilibrium"),
    Case("three_by_20.maid", "", "correlated", "A correlated equilibrium"),
    Case("two_by_100.maid", "", "commit P0", "The best that P0 can commit to"),
    Case("centipede_when.maid", "n=200", "spe", r"only pure SPE.*Side\[1\] 2"),
    Case("moral_hazard.maid", "", "spe --best Principal", "Principal 111/4"),
    Case("chain_1000.maid", "", "spe --best total", "A pure SPE that pays most"),
    Case("ring_100.maid", "", "spe --best total", "There is no pure SPE|A pure SPE that pays most"),
]

_STAKES = "good from 0 to inf, bad from 0 to inf"
REGIONS = [
    Case("hiring.maid", "", "regions p from 0 to 1 spe --pure", r"1/3 < p < 1\n  All 3 .* 2 \+ 2 \* p"),
    Case("beer_quiche.maid", "", "regions p from 0 to 1 sequential --mixed", r"0 < p < 1/2.* p / \(1 - p\)"),
    Case("two_stalls.maid", "", "regions x from 0 to 1 ne --mixed", r"1/3 < x < 2/3.* 3 \* x - 1"),
    Case("two_entries.maid", "", "regions gamma from 0 to 5 sequential --mixed", r"1 / \(gamma \+ 2\)"),
    Case("oil_wildcatter.maid", "", "regions price from 0 to 30 spe", "price < 25/2.* 65/2 - price"),
    Case("patience.maid", "", "regions delta from 0 to 1 spe", r"\(sqrt\(5\) - 1\) / 2 < delta"),
    Case("lines_4_by_4.maid", "", "regions x from 0 to 1 ne --mixed", r"x <= 1\n"),
    Case("repair.maid", "", "regions wear from 0 to 1 spe", r"5/6 < wear < 1\n  The only"),
    Case("repair.maid", "", "regions price from 0 to 30 spe", r"price <= 30\n"),
    Case("shirking.maid", "", "regions w from 0 to inf, g from 0 to w, h from 0 to g ne --mixed", "h / w.* g / w"),
    Case(
        "shirking.maid", "", "regions w from 0 to inf, g from 0 to inf, h from 0 to inf ne --mixed", "g < w and h < w"
    ),
    Case("hawk_dove.maid", "", "regions v from 0 to inf, c from 0 to inf ne --symmetric", "v < c.* v / c"),
    Case("deferring.maid", "", f"regions p from 0 to 1, {_STAKES} utility under spe", r"Throughout.* p \* good"),
    Case("planes_3_by_3.maid", "", "regions x from 0 to 1, y from 0 to 1 ne --mixed", r"\A(?!.*search).*\(2\) "),
]

_TRUTHFUL = "under truthful"
DESIGN = [
    Case("optimal_auction.maid", "", f"commit Seller {_TRUTHFUL}", "Seller 71/25"),
    Case("optimal_auction.maid", "k=10", f"commit Seller {_TRUTHFUL}", "Seller 49/10"),
    Case("optimal_auction.maid", "n=3", f"commit Seller {_TRUTHFUL}", "Seller 87/25"),
    Case("delegation.maid", "k=20", f"commit Principal {_TRUTHFUL}", "Principal -29/1200"),
    Case("trade.maid", "", f"regions p from 0 to 1 commit Mediator {_TRUTHFUL}", r"1/5 < p < 1"),
    Case("frontier.maid", "", "regions u from 0 to 1 commit Blue requiring Useful >= u", r"7/10 < u <= 9/10"),
]
REALS = [
    Case("quantities.maid", "", "ne", r"only pure NE.*Q\[2\]  3"),
    Case("quantities.maid", "n=3", "ne", r"only pure NE.*Q\[3\]  9/4"),
    Case("quantities.maid", "", "regions a from 0 to inf, c from 0 to a ne", r"\(a - c\) / 3"),
    Case("quantities.maid", "leads=true", "spe", r"81/8, Firm\[2\] 81/16"),
    Case("private_cost.maid", "", "ne", "23/6 else 17/6"),
    Case("prices.maid", "", "ne", "only pure NE.*PB  3"),
    Case("prices.maid", "", "verify collude", "gains up to 81/8"),
    Case("contest.maid", "", "ne", "only pure NE.*EB  1/4"),
    Case("contest.maid", "highest=true", "ne", "There is no pure NE"),
    Case("demands.maid", "", "ne", "1 continuum and 1 further point"),
    Case("three_offers.maid", "", "regions delta from 1/10 to 9/10 spe", r"1 - delta \+ delta\^2"),
    Case("crisis.maid", "", "regions q from 0 to 1 spe --outcomes", "Demand  3/5.*Demand  4/5"),
    Case("five_firms.maid", "", "ne", r"only pure NE.*Q\[4\]  2"),
]
COURSE = [
    Case("two_by_100.maid", "", "dominance", "No policy is strictly dominated|Left"),
    Case("two_by_100.maid", "", "dominance --weak", "No policy is weakly dominated|Left"),
    Case("ladder_100.maid", "", "dominance", "Round 1.* with .*Left"),
    Case("leduc.maid", "", "qre 1", "The logit quantal response equilibrium"),
    Case("jury.maid", "n=12", "qre 10", "The logit quantal response equilibrium"),
    Case("education.maid", "", "sequential --intuitive --outcomes", "have 2 outcomes"),
]

_ANY = math.nan  # the peer may find another equilibrium
_OPENS = "where X[1]==2 and Y[1]==2"
REDUCTIONS = [
    Case("opening.maid", "T=2", "spe --count", "^40095 "),
    Case("opening.maid", "T=2", "spe --outcomes --count", "^11 "),
    Case("opening.maid", "T=4", "spe --outcomes --count", "^348 "),
    Case("opening.maid", "", f"spe --one {_OPENS}", r"X\[1\]  2\n  Y\[1\]  2"),
    Case("opening.maid", "T=2", f"spe --one {_OPENS}", "there is no pure SPE"),
    Case("three_by_three_repeated.maid", "", "spe --best total", "^A pure SPE that pays most.*A 15, B 15"),
    Case("three_by_three_repeated.maid", "n=6", "spe --best total", "^A pure SPE that pays most.*A 23, B 23"),
    Case("played_twice.maid", "", f"regions d from 0 to 1 spe --count {_OPENS}", "d < 1/2.* 0 pure.*1/2 <= d.* 64 "),
    Case("attrition.maid", "", "spe --symmetric", r"The only symmetric SPE.*Y\[15\]  {stay: 4/5"),
    Case("repeated_dilemma.maid", "n=3", "spe --count", "^1 pure SPE"),
    Case("repeated_dilemma.maid", "n=6", "spe --count", "^1 pure SPE"),
    Case("repeated_dilemma.maid", "n=3", "spe --mixed", "^The only SPE"),
    Case("repeated_dilemma.maid", "n=6", "spe --mixed", "^The only SPE"),
    Case("road.maid", "n=4", "spe --count", r"^\d+ pure SPEs"),
    Case("beauty.maid", "top=100", "ne --count", "^2 pure"),
    Case("beauty.maid", "top=10", "ne --count", "^2 pure", ("enumpure",)),
    Case("congestion.maid", "n=10", "ne --count", "^4620 pure", ("enumpure",)),
    Case("congestion.maid", "", "ne --count", "^42325920 "),
    Case("congestion.maid", "", "ne --best total", "^A pure NE that pays most.* -11 each.* -10 each.* -12 each"),
    Case("el_farol.maid", "", "ne --symmetric", "true: ~0.602250728"),
    Case("callers.maid", "n=10", "ne --symmetric", "true: ~0.14275601", ("logit",), _ANY),
    Case("callers.maid", "n=100", "ne --symmetric", "true: ~0.0139053877"),
    Case("watch.maid", "objects=6", "prob Polite given AllFine[1], AllFine[2]", "true +~0.72292702"),
    Case("two_tests.maid", "k=20", "spe --one", "383969/4851"),
    Case("traveller.maid", "", "ne --mixed", "The only NE.* A 2, B 2", ("lrsnash",), 1),
    Case("traveller.maid", "", "correlated", "pays A 2, B 2"),
    Case("global_game.maid", "", "dominance --actions", r"Round 5.*false or true +if Signal\[1\] = 14\.\.16"),
    Case("global_game.maid", "", "ne --mixed --all", r"All \d+ NEs"),
    Case("second_price.maid", "k=10", "dominance --actions --weak", r"Left.* 10 +if V\[2\] = 10"),
    Case("ten_states.maid", "", "commit S", "S 28/5"),
    Case("ten_states.maid", "k=25", "commit S", "S 288/25"),
    Case("sealed_bids.maid", "n=2 k=6", "ne --symmetric --pure", "The only pure symmetric NE.* 17/14"),
    Case("sealed_bids.maid", "", "ne --symmetric --one", "1 symmetric NE"),
    Case(
        "lowest_unique.maid",
        "n=5 m=7",
        "ne --symmetric --one",
        "1: ~0.357841.* 7: ~0.000161",
        ("logit",),
        (1 - 0.357841) ** 4,
    ),
    Case("long_centipede.maid", "", "matrix", r"\(31\)(?!.*\(32\))"),
]

CAUSES = [
    Case("harm.maid", "", "expect max(0, (Y had T = none) - Y) under two", "is 1/10"),
    Case("mediation.maid", "", "expect (Pay had Skill = (Skill had Train = false)) under trains", "is 49/10"),
    Case("mediation.maid", "", "expect Skill and not (Skill had Train = false) under trains", "is 9/25"),
    Case("garage.maid", "", "expect (payoff(Bob) had Fire = false, Insurance = actual(Insurance)) under burn", "is 90"),
    Case("clicks.maid", "", "utility under spe announce Clicks = (Clicks had Z1 = (Z1 had A = none))", "12/5"),
    Case("spy.maid", "", "utility under spe announce Follow sees Lead", "Leader +3\nFollower +2"),
    Case("job_market.maid", "", "voi T for D2 under spe", "same answer.* worth 1 to"),
    Case("launch.xdsl", "", "spe given Survey = keen", 1860 / 41),
    Case("fair_hiring.maid", "", "expect Yh by A under spe", "1/5.*4/5"),
    Case("shutdown.maid", "", "incentives D1 under sly", "instrumental +Seen, H, D2, S and R"),
    Case("clicks.maid", "", "incentives A under spe", "response +no node"),
    Case("tamper.maid", "mode=ti_ignoring", "incentives D1", r"instrumental[^\n]*Th2\*"),
    Case("garage.maid", "", "intent Fire under burn", "sake of {Insurance}. Car"),
    Case("shutdown.maid", "", "intent D1 under sly", "{Seen}, {H}, {D2} or {S}"),
    Case("markov_chain.maid", "", "expect X[200] and (X[200] had X[0] = true) and (X[200] had X[1] = false)", " is "),
]


def _write_openspiel_trees(folder: Path) -> None:
    import pyspiel
    from open_spiel.python.algorithms.gambit import export_gambit

    for file, name in _FROM_OPENSPIEL.items():
        (folder / file).write_text(export_gambit(pyspiel.load_game(name)))


def _is_right(case: Case, answer: str) -> bool:
    if isinstance(case.right, str):
        return bool(re.search(case.right, answer, re.DOTALL))
    paid = [float(Fraction(each)) for each in re.findall(r"(?m)^@\d+  pays \S+ ~?([-\d./]+)", answer)]
    return bool(paid) and all(math.isclose(each, case.right, rel_tol=1e-8) for each in paid)


def _is_installed(peer: str) -> bool:
    return bool(importlib.util.find_spec(_MODULES[peer]) if peer in _MODULES else shutil.which(peer))


def _by_peer(peer: str, case: Case, path: Path, cap: float) -> str:
    done = run([sys.executable, "-m", "benchmarks.peers", peer, str(path), *case.settings.split()], cap)
    if done.output is None:
        return f"{peer}: " + (f"over {cap:g} s" if done.seconds >= cap else "fails")
    seconds, value = json.loads(done.output.splitlines()[-1])
    right = re.findall(r"\d+", case.right)[0] if isinstance(case.right, str) else case.right
    right = right if case.peers_find is None else case.peers_find
    is_right = right is _ANY or math.isclose(value, float(right), abs_tol=1e-5)
    return f"{peer}: {seconds:.2g} s" + ("" if is_right else f", but finds {value:.6g}")


def measure_cases(cases: Sequence[Case], cap: float, scratch: Path, given_folders: Sequence[Path]) -> None:
    if importlib.util.find_spec("pyspiel"):
        _write_openspiel_trees(scratch)
    (scratch / "chain_1000.maid").write_text(Chain(1000).source)
    (scratch / "ring_100.maid").write_text(Ring(100).source)
    (scratch / "three_by_20.maid").write_text(table_game(3, 20))
    (scratch / "two_by_100.maid").write_text(table_game(2, 100))
    (scratch / "lines_4_by_4.maid").write_text(parametric_table(4, seed=1))
    (scratch / "planes_3_by_3.maid").write_text(parametric_table(3, seed=1, parameters="xy"))
    (scratch / "ladder_100.maid").write_text(ladder_game(100))
    folders = [*_FOLDERS, scratch, *given_folders]
    paths: Mapping[str, Path] = {path.name: path for folder in folders for path in folder.iterdir()}
    print("\n| Game | Query | Whole process | Peak memory | Others, solving only |\n" + "| --- " * 5 + "|")
    for case in (each for each in cases if each.file in paths):
        query, *flags = case.query.split()
        settings = [word for each in case.settings.split() for word in ("--set", each)]
        whole = run([*MAID, query, str(paths[case.file]), *flags, *settings], cap)
        if whole.output is None or not _is_right(case, whole.output):
            sys.exit(f"{case.file} {case.settings} got no right answer")
        peers = [_by_peer(each, case, paths[case.file], cap) for each in case.peers if _is_installed(each)]
        game = ", ".join(filter(None, (case.file, case.settings)))
        cells = [game, f"`{case.query}`", f"{whole.seconds:.1f} s", f"{whole.megabytes:.0f} MB", "; ".join(peers)]
        print(f"| {' | '.join(cells)} |", flush=True)
