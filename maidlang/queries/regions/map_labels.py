"""Each region's answer in a few words, for a map."""

from collections.abc import Mapping, Sequence
from typing import Any

from maidlang.queries.equilibrium.verify import Verification
from maidlang.queries.regions.cases import Body, quality_of
from maidlang.queries.regions.lines import lines_by_region
from maidlang.queries.results.across import AcrossEquilibria
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.render import phrases
from maidlang.render.document import as_text
from maidlang.reporting.wording import listing
from maidlang.solve.concepts import CONCEPTS

_LONGEST_MIXTURE = 36  # characters


def _verdicts(answer: Verification) -> list[str]:
    """The strongest concept that holds, and the first that does not."""
    verdicts = [(quality_of(CONCEPTS[name])[0], getattr(answer, name)) for name in answer.reasons]
    holds = [quality for quality, verdict in verdicts if verdict]
    others = [f"{'not' if verdict is False else 'perhaps'} {quality}" for quality, verdict in verdicts if not verdict]
    return [*holds[-1:], *others[:1]]


def _mixture(play: Mapping[str, Any]) -> str:
    text = phrases.mixture(play)
    return text if len(text) <= _LONGEST_MIXTURE else f"mixes {listing(list(play))}"


def _parts(body: Body) -> list[str]:
    answer = body.answer
    if answer is None:
        return [body.error.message if body.error else "undecided"]
    if isinstance(answer, Verification):
        return _verdicts(answer)
    if isinstance(answer, Equilibria) and answer.equilibria:
        return [each._play_in_brief(_mixture) if isinstance(each, Equilibrium) else str(each) for each in answer]
    answers = answer.answers if isinstance(answer, AcrossEquilibria) else [answer]
    numbers = lines_by_region(answers)
    if any(numbers) and not isinstance(answer, Equilibria):
        return ["; ".join(f"{line.name}: {phrases.bare_number(line.amount)}" for line in own) for own in numbers]
    lines = (" ".join(line.split()).rstrip(".:") for line in as_text(body.elements()).splitlines())
    return ["; ".join(filter(None, lines))]


def labels_of(bodies: Sequence[Body]) -> list[list[str]]:
    """Each is a few lines, such as one for each equilibrium."""
    return list(map(_parts, bodies))
