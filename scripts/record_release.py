"""Records the examples of a released commit, and its answers about them, for `tests/promises`.

Usage: python scripts/record_release.py COMMIT

The answers come from that commit's own code, so run this where its dependencies are installed.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
SECONDS_A_QUERY = 2  # a slower query is not recorded, so that the tests stay quick
LONGEST_ANSWER = 8000  # characters; a longer one is not recorded either
ABOUT_THE_GAME = ("show", "relevance", "recall", "subgames", "patterns", "prune", "utility under uniform")
EQUILIBRIA = ("ne --limit 3", "spe --limit 3", "spe --one", "spe --count", "thpe --limit 2", "verify uniform")
# A commit that lacks one of these answers with an error, which is not recorded.
SINCE_FORMAT_2 = (
    "mechanisms",
    "sequential --limit 2",
    "spe --tree --limit 2",
    "spe --on-path --limit 1",
    "spe --outcomes --count",
    "utility under spe",
)
SINCE_FORMAT_3 = (
    "matrix",
    "dominance",
    "dominance --weak",
    "ne --policies --count",
    "ne --symmetric --count",
    "sequential --intuitive --count",
    "utility under sequential --intuitive",
    "ne --mixed --limit 3",
    "qre 1",
)


def answers(checkout: Path, game: Path, queries: list[str]) -> list[Any]:
    lines = "\n".join(f"{query} --timeout {SECONDS_A_QUERY}" for query in queries)
    command = [sys.executable, "-m", "maidlang", str(game), "--json"]
    done = subprocess.run(command, input=lines, cwd=checkout, capture_output=True, text=True, check=False)
    return [json.loads(line) for line in done.stdout.splitlines()][-len(queries) :]


def queries_about(overview: dict[str, Any]) -> Iterator[str]:
    yield from (*ABOUT_THE_GAME, *EQUILIBRIA, *SINCE_FORMAT_2, *SINCE_FORMAT_3)
    yield from (f"verify {profile}" for profile in overview["profiles"])
    decision = next(node for node in reversed(overview["nodes"]) if node["kind"] == "decision")
    name, player, last = decision["name"], decision["player"], overview["nodes"][-1]["name"]
    yield from (f"show {last}", f"dsep {name} {last}", f"relevant {name} {last}", f"incentives {name}")
    yield from (f"subgame {name}", f"prob {name} under uniform", f"best {player} under uniform")
    yield f"expect payoff({player}) > 0 under uniform"
    for action in (decision["domain"] or [])[:1]:
        yield from (f"utility under uniform {clause} {name}={action}" for clause in ("do", "had", "announce"))
        yield f"expect payoff({player}) - (payoff({player}) had {name} = {action}) under uniform"
        yield f"ne --count where {name} == {action}"
    yield from (f"incentives {name} under uniform", f"intent {name} under uniform")
    yield f"expect payoff({player}) by {name} under uniform"
    for parent in decision["parents"][:1]:
        yield f"spe --count announce {name} ignores {parent}"
    for parameter, value in list(overview["params"].items())[:1]:
        if "/" in value:
            yield f"regions {parameter} from 0 to 1 spe --count"
    yield from (f"spe --best {player}", f"spe --worst {player}")
    yield from (f"correlated --best {player}", f"correlated --coarse --best {player}", f"commit {player}")
    for chance in [node["name"] for node in overview["nodes"] if node["kind"] == "chance"][:1]:
        yield from (f"voi {chance} for {name} under uniform", f"voc {chance} for {player} under uniform")
        yield f"beliefs {chance} at {name} under uniform"
        yield f"spe --count announce {name} sees {chance}"
    for chance in [node for node in overview["nodes"] if node["kind"] == "chance" and node["domain"]][:1]:
        yield f"spe --count given {chance['name']} = {chance['domain'][0]}"


def promised(query: str, answer: dict[str, Any]) -> dict[str, Any]:
    """The part of an answer that no other right answer can differ in."""
    words = query.split()
    if words[0] in ("correlated", "commit"):
        player = words[-1]
        return {"utilities": {player: answer["utilities"][player]}}
    if words[1:2] in (["--best"], ["--worst"]):
        player = words[2]
        payoffs = [{"utilities": {player: each["utilities"][player]}} for each in answer["equilibria"]]
        return {"equilibria": payoffs, "optimal": True} if answer["optimal"] else {}
    if words[0] == "qre":
        return {"precision": answer["precision"]}
    if words[0] == "dominance":
        return {key: answer[key] for key in ("left", "labels", "one_outcome")}
    if "--mixed" in words:
        is_settled = answer["complete"] and all(each["exact"] for each in answer["equilibria"])
        return answer if is_settled else {}
    if words[0] == "sequential":
        without_trembles = [{key: each[key] for key in each if key != "trembles"} for each in answer["equilibria"]]
        return {**answer, "equilibria": without_trembles}
    if words[:3] == ["utility", "under", "spe"] and not answer["complete"]:
        return {}
    return answer


def main(commit: str) -> None:
    folder = ROOT / "tests" / "promises" / commit[:7]
    with tempfile.TemporaryDirectory() as scratch:
        checkout = Path(scratch)
        subprocess.run(["git", "clone", "--quiet", ROOT, checkout], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=checkout, check=True)
        shutil.copytree(checkout / "examples", folder)
        for game in sorted(folder.glob("*.maid")):
            queries = list(queries_about(*answers(checkout, game, ["show"])))
            pairs = zip(queries, answers(checkout, game, queries), strict=True)
            kept = [(query, promised(query, answer)) for query, answer in pairs if "error" not in answer]
            lines = [json.dumps([query, answer]) + "\n" for query, answer in kept if answer]
            short_lines = [line for line in lines if len(line) <= LONGEST_ANSWER]
            game.with_suffix(".jsonl").write_text("".join(short_lines), encoding="utf-8")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
