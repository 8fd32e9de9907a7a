"""Writes one player's influence diagram as BIFXML, which pyAgrum reads."""

import html
from fractions import Fraction

from maidlang.exact.numbers import decimal_text
from maidlang.model.model import Model
from maidlang.model.values import label
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import printable


def bifxml_text(model: Model) -> str:
    model.require_numbers()
    for name in model.formulas:
        model.require_whole_table(name)
    diagram = model.diagram
    if len(diagram.players) > 1 or model.allowed or diagram.sampled:
        what = "a second player" if len(diagram.players) > 1 else "`allow`, `when` or `sample`"
        raise QueryError(Code.CANNOT_EXPORT, f"BIFXML has no way to say {what}", "write an `.efg` file")

    def tagged(tag: str, text: str) -> str:
        return f"  <{tag}>{html.escape(printable(text), quote=False)}</{tag}>"

    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<BIF VERSION="0.3">', "<NETWORK>"]
    lines += [tagged("NAME", model.title).strip()] if model.title else []
    for name, node in diagram.nodes.items():
        lines += [
            f'<VARIABLE TYPE="{node.kind.replace("chance", "nature")}">',
            tagged("NAME", name),
            tagged("PROPERTY", ""),
        ]
        lines += [*(tagged("OUTCOME", label(value)) for value in model.domains.get(name, (0,))), "</VARIABLE>"]
    for name, node in diagram.nodes.items():
        lines += ["<DEFINITION>", tagged("FOR", name), *(tagged("GIVEN", parent) for parent in node.parents)]
        if table := model.cpds.get(name):
            cells = table.rows(model.grid(node.parents if node.kind == "utility" else model.family(name)), {}).tolist()
            lines.append(tagged("TABLE", " ".join(decimal_text(Fraction(cell, table.denominator)) for cell in cells)))
        lines.append("</DEFINITION>")
    return "\n".join([*lines, "</NETWORK>", "</BIF>", ""])
