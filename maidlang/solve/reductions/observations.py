"""The reductions that go by what the players observe."""

from dataclasses import replace
from itertools import pairwise

from maidlang.model.changes import required_observations
from maidlang.model.diagram import Diagram
from maidlang.model.model import Model, Rules
from maidlang.reporting.wording import counted
from maidlang.solve.concepts import Concept
from maidlang.solve.findings import Findings, Note, NoteCode
from maidlang.solve.induction.observations import can_list_contexts
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.reductions.chain import Step, from_the_only_one, on_another_game
from maidlang.solve.search import Search


def _edges_lost(model: Model, narrow: Model) -> int:
    before, after = model.diagram, narrow.diagram
    return sum(len(before.parents(name)) - len(after.parents(name)) for name in before.decisions)


def without_ignorable_ones(search: Search, step: Step) -> Findings | None:
    """The answer from a narrower game, where that is as good as one from the whole game, or is all that can be had."""
    request = search.request
    is_plain_list = request.limit is not None and not request.is_choosing
    if (
        request.concept.is_refinement
        or request.renamings
        or not (narrow := search.solver.without_ignorable_observations)
    ):
        return None
    may_be_unique = not request.solver and search.is_solved_by_context and (request.is_choosing or not request.one)
    if not (is_plain_list or may_be_unique) or (request.concept is Concept.SPE and narrow.may_lack_tree_subgames):
        return None
    step.record(f"it left out {counted(_edges_lost(search.model, narrow.model), 'observation')}")
    narrow_search = search.on(narrow)
    if may_be_unique:
        plain = narrow_search.asking(
            kind=None, one=False, limit=1, count=False, condition=None, outcomes=None, goal=None
        )
        if (found := step.solve(plain)).count == 1:
            return from_the_only_one(search, replace(found, narrow_model=narrow.model))
    if not is_plain_list:
        return None
    found = step.solve(narrow_search)
    is_enough = request.one or len(found.solutions) == request.limit or not can_list_contexts(search.model)
    if not found.solutions or not is_enough:
        return None
    notes = found.notes if request.one else [Note(NoteCode.OBSERVATIONS_IGNORED)]
    return Findings(found.solutions, Gap.NOT_EXHAUSTIVE, None, notes, (), found.is_any_one, narrow.model)


def _without_redundant_edges(model: Model) -> Model:
    """Without each observation that a decision can work out from its others. Its contexts stay the same."""
    diagram, required = model.diagram, required_observations(model)
    certain = {name for name in diagram.of_kind("chance") if name in model.cpds and _is_certain(model, name)}
    nodes = dict(diagram.nodes)
    for decision in diagram.decisions:
        parents = diagram.parents(decision)
        candidates = certain.intersection(parents).difference(required.get(decision, ()))
        known, redundant = set(parents), set()
        for name in model.ancestry(candidates, diagram.mask(certain))[0] if candidates else ():
            if known.issuperset(model.reads(name)):
                known.add(name)
                redundant |= candidates & {name}
        if redundant:
            nodes[decision] = replace(
                nodes[decision], parents=tuple([each for each in parents if each not in redundant])
            )
    is_same = all(nodes[name] is diagram.nodes[name] for name in diagram.decisions)
    return model if is_same else replace(model, diagram=Diagram(diagram.players, nodes.values()))


def _is_certain(model: Model, name: str) -> bool:
    """Whether the node's parents settle its value."""
    table = model.cpds[name]
    return table.is_whole and not model.diagram.nodes[name].turn_of


def _with_more_blocks(search: Search) -> Search | None:
    """The search in the game without redundant observations, if those join some blocks."""
    model = search.model
    if model.diagram.sampled or model.arrivals or not search.solver.beliefs.doubtful:
        return None
    if (narrow := _without_redundant_edges(model)) is model:
        return None
    smaller = on_another_game(search, narrow)
    return smaller if len(smaller.plans.subgames.blocks) > len(search.plans.subgames.blocks) else None


def _in_every_context(model: Model, rules: Rules) -> Rules:
    return {name: model.from_rows(name, model.rows(name, rule), rule.denominator) for name, rule in rules.items()}


def without_redundant_ones(search: Search, step: Step) -> Findings | None:
    """The narrower game has more subgames, so its SPEs are only some of the game's."""
    request = search.request
    wants_any_one = request.one and not (request.kind or request.is_choosing or request.renamings)
    if request.concept.is_refinement or not wants_any_one or search.solver.without_ignorable_observations:
        return None
    if search.plans.lone or not (smaller := _with_more_blocks(search)) or search.solver.forgetful_players():
        return None
    step.record(f"it left out {counted(_edges_lost(search.model, smaller.model), 'observation')}")
    found = step.solve(smaller)
    profiles = (_in_every_context(search.model, solution.rules) for solution in found.solutions)
    return replace(found, solutions=[search.judge.certify_or_round(Concept.SPE, rules) for rules in profiles])


def _sees_all_earlier_rounds(search: Search) -> bool:
    """Then each subgame of the diagram is one of the tree too."""
    diagram, blocks = search.model.diagram, search.plans.subgames.blocks
    return all(
        set(search.model.family(move)) <= set(diagram.parents(decision))
        for later, earlier in pairwise(blocks)
        for decision in later.decisions
        for move in earlier.decisions
    )


def as_spes(search: Search, step: Step) -> Findings | None:
    """If no decision follows another in its block, every SPE is sequential, and so is perfect in the tree too."""
    request, model = search.request, search.model
    if request.concept not in (Concept.SEQUENTIAL, Concept.TREE) or model.diagram.sampled:
        return None
    is_plain = request.kind is None and not request.is_choosing
    smaller = search
    if search.solver.beliefs.doubtful:
        narrow = None if request.outcomes and not request.outcomes.sees_only_the_outcome else _with_more_blocks(search)
        if not narrow or request.renamings or narrow.solver.beliefs.doubtful or not _sees_all_earlier_rounds(narrow):
            return None
        smaller = narrow
    elif is_plain or search.solver.without_ignorable_observations:
        return None
    if search.solver.forgetful_players():
        return None
    proviso = "" if smaller is search else ", once redundant observations are left out"
    step.record(f"every SPE is {request.concept.adjective}{proviso}")
    found = step.solve(smaller.asking(concept=Concept.SPE))
    solutions = [_refined(search, solution) for solution in found.solutions]
    return None if None in solutions else replace(found, solutions=list(filter(None, solutions)))


def _refined(search: Search, spe: Solution) -> Solution | None:
    claim = Claim(search.request.concept, _in_every_context(search.model, spe.rules), spe.regret, spe.digits)
    if claim.concept is Concept.SEQUENTIAL:
        return search.judge.certify_sequential(claim, {})
    return search.judge.certify(claim)
