"""Times maidlang and the peers that are installed, checks every answer, and prints Markdown tables.

Usage: python -m benchmarks [PART ...] [--cap SECONDS] [--seed N] [--plot FILE] [--gambit-games FOLDER]
                            [--diagrams FOLDER]
"""

import argparse
import importlib.util
import json
import random
import statistics
import sys
import tempfile
from itertools import product
from pathlib import Path

import maidlang
from benchmarks.endless import measure_endless_games
from benchmarks.families import FAMILIES
from benchmarks.hard import CASES as HARD_GAMES
from benchmarks.hard import (
    CAUSES,
    COURSE,
    DESIGN,
    DIAGRAMS,
    MANY_PLAYERS,
    ORDINARY,
    QUESTIONS,
    REALS,
    REDUCTIONS,
    REGIONS,
    measure_cases,
)
from benchmarks.keystroke import keystroke_seconds
from benchmarks.running import MAID, Run, run
from benchmarks.solve_once import timed

# For each family its sizes, each with the other tools to try there.
CASES: dict[str, dict[int, list[str]]] = {
    "road": {1: ["gambit logit"], 2: ["gambit logit"], 100: [], 300: [], 1000: []},
    "chain": {6: ["gambit logit"], 20: [], 100: [], 300: [], 1000: []},
    "machine": {100: ["pyagrum"], 300: ["pyagrum"], 1000: ["pyagrum"]},
    "ring": {12: ["gambit logit"], 100: ["maid --count"], 1000: [], 10_000: []},
    "types": {10: ["gambit lcp"], 20: ["gambit lcp"], 50: []},
}
TABLES = {
    "hard": HARD_GAMES,
    "ordinary": ORDINARY,
    "diagrams": DIAGRAMS,
    "mixed": MANY_PLAYERS,
    "questions": QUESTIONS,
    "regions": REGIONS,
    "design": DESIGN,
    "reals": REALS,
    "course": COURSE,
    "reductions": REDUCTIONS,
    "causes": CAUSES,
}
NEEDS = {"maid": "maidlang", "gambit": "pygambit", "pyagrum": "pyagrum"}


def solving(tool: str, family: str, size: int, options: argparse.Namespace) -> tuple[float | None, str]:
    done = run([sys.executable, "-m", "benchmarks.solve_once", tool, family, str(size), str(options.seed)], options.cap)
    if done.output is None:
        return None, f"over {options.cap:g} s" if done.seconds >= options.cap else "failed"
    seconds, is_right = json.loads(done.output.splitlines()[-1])
    return seconds, f"{seconds:.3g} s" + ("" if is_right else ", WRONG")


def measure_families(options: argparse.Namespace, folder: Path) -> dict[str, dict[int, Run]]:
    print("| Family | Size | Whole process | Peak memory | Solving | Others, solving only |\n" + "| --- " * 6 + "|")
    runs: dict[str, dict[int, Run]] = {}
    for name in (each for each in options.families or CASES if each in CASES):
        for size, others in CASES[name].items():
            family, path = FAMILIES[name](size, options.seed), folder / "game.maid"
            path.write_text(family.source)
            whole = runs.setdefault(name, {})[size] = run([*MAID, "spe", str(path), "--one", "--json"], options.cap)
            if whole.output is None or not family.is_right(json.loads(whole.output)["equilibria"][0]):
                sys.exit(f"{name} of size {size} got no right answer")
            own, text = solving("maid", name, size, options)
            compared = []
            for tool in (each for each in others if importlib.util.find_spec(NEEDS[each.split()[0]])):
                seconds, theirs = solving(tool, name, size, options)
                compared.append(
                    f"{tool}: {theirs}" + (f" ({seconds / own:,.1f} times ours)" if seconds and own else "")
                )
            cells = [
                name,
                f"{size:,}",
                f"{whole.seconds:.1f} s",
                f"{whole.megabytes:.0f} MB",
                text,
                "; ".join(compared),
            ]
            print(f"| {' | '.join(cells)} |", flush=True)
    return {
        name: {size: each for size, each in sizes.items() if 100 <= size <= 1000}
        for name, sizes in runs.items()
        if 1000 in sizes
    }


def measure_the_rest() -> None:
    def start_up(*command: str) -> float:
        return statistics.median(run(command, 60).seconds for _ in range(7))

    print("\n| What | Time |\n| --- | --- |")
    baseline = start_up(sys.executable, "-c", "import lark, networkx, numpy")
    for query in ("check", "spe"):
        seconds = start_up(*MAID, query, "taxi")
        print(f"| `maid {query} taxi` | {seconds:.2f} s, {seconds / baseline:.1f} times the baseline |")
    chance, head = random.Random(0), "player P\nchance A, B, C : 0..99\nchance X : bool\nutility U for P\n"
    cells = [f"{a}, {b}, {c} => " for a, b, c in product(range(100), range(100), range(10))]
    lotteries = (f"{cell}{{true: {k}/100, false: {100 - k}/100}}" for cell in cells for k in [chance.randrange(101)])
    narrow = head.replace("A, B, C : 0..99", "A, B : 0..99\nchance C : 0..9")
    square = "player P\ndecision A, B : 1..300 by P\nutility U for P\ncpd U = pay[A, B]"
    whole, floats = (
        [[draw() for _ in range(300)] for _ in range(300)] for draw in (lambda: chance.randrange(100), chance.random)
    )
    programs = {
        "a 300 by 300 list of whole numbers": f"param pay = {whole}\n{square}",
        "a 300 by 300 list of 16-digit decimals": f"param pay = {floats}\n{square}",
        "100,000 rows of payoffs": narrow
        + "cpd U given A, B, C {\n"
        + "\n".join(f"{cell}{chance.randrange(100)}" for cell in cells)
        + "\n}",
        "100,000 rows of distributions": narrow + "cpd X given A, B, C {\n" + "\n".join(lotteries) + "\n}",
        "a formula over a million contexts": head + "cpd U = if A > B then (A - B) / (C + 1) else (A * B + C) % 11",
        "the same size, where nearly every result is another fraction": head
        + "cpd U = A * B * C / 7 + A / 3 - B^2 / (C + 1)",
    }
    for what, text in programs.items():
        print(f"| Compiling {what} | {timed(lambda text=text: maidlang.loads(text))[0]:.1f} s |", flush=True)
    print(f"| A keystroke in a 500-line game, to its diagnostics | {1000 * keystroke_seconds():.0f} ms |")


def plot(growth: dict[str, dict[int, Run]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    for axes, field in zip(figure.subplots(1, 2), ("seconds", "megabytes"), strict=True):
        for (name, runs), marker in zip(growth.items(), "os^d", strict=False):
            axes.plot(list(runs), [getattr(each, field) for each in runs.values()], marker=marker, label=name)
        axes.set(xlabel="stages", ylabel=f"{field}, whole process", xlim=(0, None), ylim=(0, None))
    axes.legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "families",
        nargs="*",
        help=f"some of {', '.join([*CASES, *TABLES, 'endless'])}; all, and the other figures, by default",
    )
    parser.add_argument("--cap", type=float, default=40, help="seconds allowed to each run")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", help="where to save the plot of growth")
    parser.add_argument("--gambit-games", type=Path, help="a folder that holds Gambit's holdout7.efg")
    parser.add_argument("--diagrams", type=Path, help="a folder that holds the public one-player diagrams, as .xdsl")
    options = parser.parse_args()
    if unknown := set(options.families) - {*CASES, *TABLES, "endless"}:
        parser.error(f"unknown family: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        growth = measure_families(options, Path(folder))
        for name, cases in TABLES.items():
            if not options.families or name in options.families:
                measure_cases(
                    cases,
                    options.cap,
                    Path(folder),
                    [each for each in (options.gambit_games, options.diagrams) if each],
                )
        if not options.families or "endless" in options.families:
            measure_endless_games(options.cap, Path(folder))
    print("\n| From 100 to 1,000 stages | Time | Memory |\n| --- | --- | --- |")
    for name, runs in growth.items():
        time_ratio, memory_ratio = (runs[1000][field] / runs[100][field] for field in (0, 1))
        print(f"| {name} | {time_ratio:.1f} times | {memory_ratio:.1f} times |")
    if options.plot:
        plot(growth, options.plot)
    if not options.families:
        measure_the_rest()


if __name__ == "__main__":
    main()
