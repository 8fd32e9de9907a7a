"""Reads an influence diagram in BIFXML, as pyAgrum does."""

import re
from itertools import pairwise

from maidlang.interchange.translation import Translation
from maidlang.interchange.xml.influence_diagram import InfluenceDiagram, Variable
from maidlang.interchange.xml.xml_file import XmlElement, XmlFile
from maidlang.reporting.codes import Code
from maidlang.reporting.source import Source
from maidlang.runtime import limits

_FAST = re.compile(r"fast ?= ?[^\[{]*+(?:\{([^:]*)\}|\[([-+0-9.,e ]*)\])")
_WHOLE = re.compile("-?[0-9]{1,15}")


def bifxml_source(source: Source) -> Translation:
    file = XmlFile(source)
    network = file.first(file.root("bif"), "network")
    elements = network.all("variable")
    labels = [file.first(element, "name").text for element in elements]
    diagram = InfluenceDiagram(file, labels)
    for element, text in zip(elements, labels, strict=True):
        kind = element.attributes.get("type", "").lower()
        diagram.declare(text, kind if kind in ("decision", "utility") else "chance", _outcomes(element), element.at)
    defined: set[Variable] = set()
    for definition in network.all("definition", "probability"):
        name = file.first(definition, "for")
        target = diagram.named(name.text, name.at)
        before = target.parents, target.rows
        parents = [diagram.named(each.text, each.at) for each in definition.all("given")]
        if target.kind == "decision":
            diagram.connect(target, list(dict.fromkeys([*target.parents, *parents])), definition.at)
            continue
        diagram.connect(target, parents, definition.at)
        table = file.first(definition, "table")
        diagram.read_table(target, table, table.text.split())
        if target in defined and before[0] != parents:
            raise file.error(f"{target.name} is defined twice, with different parents", definition.at)
        if target in defined and before[1] != target.rows:
            file.warn(
                Code.IGNORED_TEXT, f"{target.name} is defined again here, so its earlier table is ignored", table.at
            )
        defined.add(target)
    return diagram.translation("".join(each.text for each in network.all("name")))


def _outcomes(variable: XmlElement) -> list[str]:
    """pyAgrum also describes a variable in its own short form, and can do without the outcomes then."""
    if outcomes := [each.text for each in variable.all("outcome")]:
        return outcomes
    fast = next(filter(None, (_FAST.fullmatch(each.text) for each in variable.all("property"))), None)
    if fast is None:
        return []
    if fast[1] is not None:
        return fast[1].split("|")
    bounds = fast[2].replace(" ", "").split(",")
    if len(bounds) > 2:
        return [*(f"[{low};{high}[" for low, high in pairwise(bounds[:-1])), f"[{bounds[-2]};{bounds[-1]}]"]
    if not all(map(_WHOLE.fullmatch, bounds)):
        return []
    values = range(int(bounds[0]), int(bounds[1]) + 1) if bounds[1:] else range(int(bounds[0]))
    limits.DOMAIN.check(len(values), "this variable has")
    return list(map(str, values))
