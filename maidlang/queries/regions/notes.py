"""What `regions` says about its answer as a whole, for any number of parameters."""

from collections.abc import Sequence
from fractions import Fraction

from maidlang.queries.equilibrium.tree_note import FAILS_IN_THE_TREE, may_need_the_note
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.regions.findings import Finding
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.runtime.progress import TimeLimitReached


def reason_for(stop: LimitError | TimeLimitReached) -> str:
    return f"{stop.message}; {stop.help}" if isinstance(stop, LimitError) else "the time was up"


def require_some_answer(findings: Sequence[Finding], on_open_sets: Sequence[Finding]) -> None:
    if on_open_sets and not any(each.data or each.error for each in on_open_sets):
        message = "no method can solve this game with the parameter as a symbol"
        raise QueryError(Code.SOLVER_FAILED, message, "`sweep` tries one value after another")
    if on_open_sets and all(each.has_no_formula for each in on_open_sets) and on_open_sets[0].error:
        raise on_open_sets[0].error
    # A mistake in the query itself fails at every value.
    if findings and all(isinstance(each.error, QueryError) for each in findings) and findings[0].error:
        raise findings[0].error


def note_on_open_answers(risk: str, findings: Sequence[Finding]) -> list[str]:
    if all(finding.is_complete for finding in findings):
        return []
    lists = [finding.data for finding in findings if finding.data and "count" in finding.data]
    is_cut = not all(data.get("complete", True) for data in lists)
    advice = " `--all`, `--outcomes` or `--count` covers a long list." if is_cut else ""
    return [f"{risk} where the answer is undecided or incomplete.{advice}"]


def note_on_the_tree(query: RegionQuery, finding: Finding, values: Sequence[Fraction], place: str) -> str:
    """Empty unless the finding, at these values, rests on an SPE that is none of the game's tree."""
    if not (query.is_about_spes_of_the_diagram and finding.game and may_need_the_note(finding.game)):
        return ""
    if not (finding.data and finding.data.get("spe", True) and query.fails_in_the_tree(values)):
        return ""
    which = "the profile is" if "spe" in finding.data else "some SPEs are"
    return f"At {place}, and perhaps elsewhere, {which} {FAILS_IN_THE_TREE}"
