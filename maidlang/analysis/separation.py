"""d-separation, by reachability rather than by listing paths."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping

from maidlang.model.diagram import Diagram

# A node, and how the walk came to it: by default 1 from a parent, and 0 from a child.
PathStep = tuple[str, int]
Onward = Callable[[PathStep], Iterable[PathStep]]


def shortest_walk(starts: Iterable[PathStep], onward: Onward, is_end: Callable[[PathStep], bool]) -> list[str] | None:
    came_from: dict[PathStep, PathStep | None] = dict.fromkeys(starts)
    queue = deque(came_from)
    while queue:
        step = queue.popleft()
        if is_end(step):
            walk = [step]
            while (before := came_from[walk[-1]]) is not None:
                walk.append(before)
            return [name for name, _ in reversed(walk)]
        for following in onward(step):
            if following not in came_from:
                came_from[following] = step
                queue.append(following)
    return None


def simple_path(start: PathStep, onward: Onward, is_end: Callable[[PathStep], bool]) -> list[str] | None:
    """A walk that meets no node twice. It branches only where the shortest walk does meet one twice."""
    pending = [[start]]
    while pending:
        *passed, here = beginning = pending.pop()
        used = {name for name, _ in beginning}

        def fresh(step: PathStep, used: set[str] = used) -> list[PathStep]:
            return [following for following in onward(step) if following[0] not in used]

        walk = shortest_walk([here], fresh, is_end)
        if walk and len(set(walk)) == len(walk):
            return [name for name, _ in passed] + walk
        if walk:
            pending += [[*beginning, following] for following in fresh(here)]
    return None


def d_connected(
    parents: Mapping[str, Iterable[str]],
    children: Mapping[str, Iterable[str]],
    sources: Iterable[str],
    given: Collection[str],
) -> set[str]:
    """The nodes that an active path from a source reaches, the observed ones at its end included."""
    pending, seen = [(source, False) for source in sources], set()
    while pending:
        step = name, from_parent = pending.pop()
        if step not in seen:
            seen.add(step)
            if from_parent == (name in given):
                pending += [(parent, False) for parent in parents[name]]
            if name not in given:
                pending += [(child, True) for child in children[name]]
    return {name for name, _ in seen}


def active_steps(diagram: Diagram, given: Collection[str]) -> Callable[[PathStep], list[PathStep]]:
    """How an active path may go on: a collider is open if it or a descendant is observed, others if unobserved."""
    open_colliders = diagram.upstream_of(given)

    def onward(step: PathStep) -> list[PathStep]:
        name, from_parent = step
        steps: list[PathStep] = [] if name in given else [(child, True) for child in diagram.children[name]]
        if open_colliders & diagram.bit(name) if from_parent else name not in given:
            steps += [(parent, False) for parent in diagram.parents(name)]
        return steps

    return onward


def active_path(
    diagram: Diagram, sources: Iterable[str], targets: Collection[str], given: Collection[str], from_above: bool = False
) -> list[str] | None:
    """A shortest active path. With `from_above` it starts at a new parent of a source, which is left out."""
    starts = [(source, from_above) for source in sources]
    return shortest_walk(starts, active_steps(diagram, given), lambda step: step[0] in targets and step[0] not in given)


def directed_path(
    diagram: Diagram, source: str, targets: Collection[str], may_pass: Callable[[str], bool] = lambda _: True
) -> list[str] | None:
    """A shortest directed path whose inner nodes all may be passed."""

    def onward(step: PathStep) -> list[PathStep]:
        passable = step[0] == source or may_pass(step[0])
        return [(child, True) for child in diagram.children[step[0]]] if passable else []

    return shortest_walk([(source, True)], onward, lambda step: step[0] in targets)


def arrows(diagram: Diagram, path: list[str]) -> str:
    """`A -> B <- C`."""
    links = (
        f" {'->' if before in diagram.parents(name) else '<-'} {name}"
        for before, name in zip(path, path[1:], strict=False)
    )
    return "".join([*path[:1], *links])
