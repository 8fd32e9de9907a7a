"""The figures of a game, in the field's notation."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from maidlang.analysis.relevance import Relevance
from maidlang.model.diagram import Diagram, Mask
from maidlang.model.model import Model, Rules
from maidlang.render.figure import PLAIN, Arrow, Cluster, Figure, Shape, legend_of, player_colours
from maidlang.render.rules import rule_rows
from maidlang.reporting.wording import listing

ByKind = Mapping[str, Collection[str]]  # the nodes that have each kind of incentive
_MOST_RULE_ROWS = 8
_MECHANISM = "#E8E8E8"


def name_in_lines(name: str) -> list[str]:
    """A long indexed name breaks before its indices, which keeps shapes compact."""
    base, bracket, indices = name.partition("[")
    return [base, bracket + indices] if bracket and len(name) > 9 else [name]


def key_of(diagram: Diagram, name: str, panel: int = 0) -> str:
    return f"n{diagram.position[name]}" + (f"_{panel}" if panel else "")


def _add_diagram(figure: Figure, diagram: Diagram, bright: Mask, panel: int = 0) -> None:
    colours = player_colours(diagram.players)
    for name, node in diagram.nodes.items():
        key, is_faded = key_of(diagram, name, panel), not bright & diagram.bit(name)
        if name in diagram.next_nodes or node.next_of:
            lines = ["next", *name_in_lines(node.next_of)] if node.next_of else name_in_lines(name)
            figure.shapes.append(Shape(key, lines, "state", PLAIN, is_faded))
        elif name in diagram.declared:
            figure.shapes.append(
                Shape(key, name_in_lines(name), node.kind, colours.get(node.player or "", PLAIN), is_faded)
            )
        else:
            figure.shapes.append(Shape(key, ["when"], "mechanism", PLAIN, is_faded))
        form, implied = "observation" if node.kind == "decision" else "cause", diagram.added_turns(name)
        for parent in (each for each in node.parents if each not in implied):
            figure.links.append(
                Arrow(key_of(diagram, parent, panel), key, form, faded=is_faded or not bright & diagram.bit(parent))
            )
    for state, following in diagram.next_nodes.items():
        figure.links.append(Arrow(key_of(diagram, following, panel), key_of(diagram, state, panel), "carry"))
        figure.key = "a double ring carries over to the next period"


def incentives_figure(diagram: Diagram, title: str, decision: str, by_kind: ByKind, kept: ByKind) -> Figure:
    """Each node lists the decision's incentives on it, with a star if not `kept`. A node that has none is faded."""
    kinds_at = {
        key_of(diagram, name): [kind + "*" * (name not in kept[kind]) for kind in by_kind if name in by_kind[kind]]
        for name in diagram.nodes
    }
    figure = diagram_figure(diagram, f"{title}: incentives of {decision}" if title else f"Incentives of {decision}")
    figure.shapes = [
        replace(
            shape,
            lines=[*shape.lines, *(f"[{kind}]" for kind in kinds)],
            faded=not kinds and shape.key != key_of(diagram, decision),
        )
        for shape in figure.shapes
        for kinds in [kinds_at[shape.key]]
    ]
    if any(kind.endswith("*") for kinds in kinds_at.values() for kind in kinds):
        figure.key = "* only through observations that pruning removes"
    return figure


def add_rules(figure: Figure, model: Model, rules: Rules, exact: bool) -> None:
    """A note beside each decision."""
    keys = {shape.key for shape in figure.shapes}
    for decision, rule in rules.items():
        if (key := key_of(model.diagram.as_written, decision)) in keys:
            rows, hidden = rule_rows(model, decision, rule, _MOST_RULE_ROWS, exact=exact)
            lines = [f"{row.play} {row.when}".strip() for row in rows]
            if hidden:
                lines[-1] = f"... and {hidden + 1} more"
            figure.shapes.append(Shape(f"rule_{key}", lines, "note"))
            figure.links.append(Arrow(f"rule_{key}", key, "note"))


def diagram_figure(diagram: Diagram, title: str) -> Figure:
    figure = Figure(title, legend=legend_of(diagram.players))
    _add_diagram(figure, diagram, diagram.everything)
    return figure


def mechanisms_figure(relevance: Relevance, title: str) -> Figure:
    """The game, with each node's mechanism as a small parent of it."""
    diagram = relevance.diagram
    figure = diagram_figure(diagram, title)
    for name, node in diagram.nodes.items():
        key, symbol = key_of(diagram, name), "Π" if node.kind == "decision" else "Θ"
        figure.shapes.append(Shape(f"how_{key}", [f"{symbol} {name}"], "mechanism", _MECHANISM))
        figure.links.append(Arrow(f"how_{key}", key, faded=True))
    for start, end in relevance.mechanism_edges():
        figure.links.append(Arrow(f"how_{key_of(diagram, start)}", f"how_{key_of(diagram, end)}", "reliance"))
    return figure


def subgames_figure(diagram: Diagram, title: str, bases: Sequence[Mask]) -> Figure:
    """One panel for each subgame, with the rest of the game faded."""
    figure = Figure(title, legend=legend_of(diagram.players))
    for panel, base in enumerate(bases):
        _add_diagram(figure, diagram, base, panel)
        label = f"Subgame of {listing(diagram.names(base & diagram.decision_mask), most=4)}"
        figure.frames.append(Cluster(label, [key_of(diagram, name, panel) for name in diagram.nodes]))
    return figure


def relevance_figure(relevance: Relevance, title: str) -> Figure:
    diagram = relevance.diagram
    figure = Figure(title, legend=legend_of(diagram.players), is_sideways=True)
    colours = player_colours(diagram.players)
    for decision in diagram.decisions:
        figure.shapes.append(
            Shape(key_of(diagram, decision), name_in_lines(decision), "decision", colours[diagram.owner(decision)])
        )
        figure.links += [
            Arrow(key_of(diagram, decision), key_of(diagram, other)) for other in relevance.relied_on(decision)
        ]
    for turn, component in enumerate(relevance.components(), start=1):
        figure.frames.append(Cluster(f"step {turn}", [key_of(diagram, name) for name in component]))
    return figure


def condensed_figure(relevance: Relevance, title: str) -> Figure:
    diagram, components = relevance.diagram, relevance.components()
    figure, colours = Figure(title), player_colours(diagram.players)
    group_of = {name: f"c{turn}" for turn, component in enumerate(components) for name in component}
    for turn, component in enumerate(components):
        owners = {diagram.owner(name) for name in component}
        colour = colours[owners.pop()] if len(owners) == 1 else PLAIN
        figure.shapes.append(Shape(f"c{turn}", [f"step {turn + 1}", listing(component, most=6)], "group", colour))
        targets = {group_of[other]: None for name in component for other in relevance.relied_on(name)}
        figure.links += [Arrow(f"c{turn}", target) for target in targets if target != f"c{turn}"]
    figure.legend = [entry for entry in legend_of(diagram.players) if any(s.colour == entry[1] for s in figure.shapes)]
    return figure
