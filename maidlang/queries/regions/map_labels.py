"""Each region's answer in a few words, for a map."""

from collections.abc import Sequence

from maidlang.queries.equilibrium.verify import Verification
from maidlang.queries.regions.cases import Body, quality_of
from maidlang.queries.regions.lines import lines_by_region
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.render import phrases
from maidlang.render.document import as_text
from maidlang.solve.concepts import CONCEPTS


def _verdicts(answer: Verification) -> list[str]:
    """The strongest concept that holds, and the first that does not."""
    verdicts = [(quality_of(concept)[0], getattr(answer, name)) for name, concept in CONCEPTS.items()]
    holds = [quality for quality, verdict in verdicts if verdict]
    others = [f"{'not' if verdict is False else 'perhaps'} {quality}" for quality, verdict in verdicts if not verdict]
    return [*holds[-1:], *others[:1]]


def _parts(body: Body) -> list[str]:
    answer = body.answer
    if answer is None:
        return [body.error.message if body.error else "undecided"]
    if isinstance(answer, Verification):
        return _verdicts(answer)
    if isinstance(answer, Equilibria) and answer.equilibria:
        return [each._play_in_brief() if isinstance(each, Equilibrium) else str(each) for each in answer]
    (lines,) = lines_by_region([answer])
    if lines and not isinstance(answer, Equilibria):
        return [f"{line.name}: {phrases.bare_number(line.amount)}" for line in lines]
    return [" ".join(as_text(body.elements()).split())]


def labels_of(bodies: Sequence[Body]) -> list[list[str]]:
    """Each is a few lines, such as one for each equilibrium."""
    return list(map(_parts, bodies))
