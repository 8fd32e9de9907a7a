"""What an editor wants to know of a compiled file, as plain data that can come from another process."""

from collections import Counter
from typing import Any

from maidlang.analysis.relevance import Relevance
from maidlang.compiler.pipeline import Compilation
from maidlang.model.values import spelling
from maidlang.reporting.diagnostics import Diagnostic

Json = dict[str, Any]
_MOST_OF_A_FAMILY = 40
_MOST_VALUES = 200


def diagnostic_summary(diagnostic: Diagnostic) -> Json:
    lines = [diagnostic.message, diagnostic.label, *diagnostic.notes, diagnostic.help and f"help: {diagnostic.help}"]
    fix = diagnostic.fix
    return {
        "code": diagnostic.code,
        "is_error": diagnostic.severity == "error",
        "message": "\n".join(filter(None, lines)),
        "span": (diagnostic.span.start, diagnostic.span.end),
        "fix": fix and {"title": fix.title, "span": (fix.span.start, fix.span.end), "text": fix.replacement},
    }


def summary(compilation: Compilation) -> Json:
    """`nodes` holds, by the name without indices, the first few nodes of each family."""
    diagram, families, sizes = compilation.diagram, dict[str, list[Json]](), Counter[str]()
    is_endless = bool(compilation.model and compilation.model.repetition)
    relevance = Relevance(diagram) if diagram and not is_endless else None
    for name, node in compilation.scope.nodes.items():
        if node.turn_of or node.next_of:
            continue
        sizes[node.at.name] += 1
        if sizes[node.at.name] <= _MOST_OF_A_FAMILY:
            families.setdefault(node.at.name, []).append(
                {
                    "name": name,
                    "kind": "state" if node.is_state else node.kind,
                    "player": node.player,
                    "values": node.domain and [spelling(value) for value in node.domain[:_MOST_VALUES]],
                    "range": node.real and str(node.real),
                    "parents": diagram and diagram.observations(name),
                    "when": diagram and node.turn and diagram.parents(node.turn),
                    "relies_on": relevance.relied_on(name) if relevance and node.kind == "decision" else None,
                }
            )
    diagnostics = [diagnostic_summary(each) for each in compilation.diagnostics]
    return {"diagnostics": diagnostics, "nodes": families, "sizes": sizes, "params": compilation.parameters}
