"""A few lines about the name under the cursor."""

from maidlang.editing.summary import Json
from maidlang.editing.symbols import Occurrence, Symbols
from maidlang.queries.inputs.names import canonical_name
from maidlang.reporting.wording import clipped, listing

_KINDS = {"param": "parameter", "variable": "loop variable or argument"}
_BUILT_IN = {
    "uniform": "all values alike",
    "bool": "the domain {false, true}",
    "bernoulli": "bernoulli(p) is true, or 1, with probability p",
    "len": "len(list) is the number of its entries",
    "proportional": "proportional({a: 2, b: 3}) scales the weights to sum to 1",
    "forever": "after `repeat`, a game without a last period",
    "inf": "as an end of a `real` range, no end",
    "none": "the value of a decision with `when` whose turn does not come",
    "sqrt": "sqrt(x) is the square root, rounded to 30 digits if it is irrational",
    "exp": "exp(x) is e to the power x, rounded to 30 digits",
    "log": "log(x) is the natural logarithm, rounded to 30 digits",
    "sample": "sample(D) is a fresh draw from the rule of the decision D",
}


def _node(node: Json, family_size: int) -> list[str]:
    owner = f" {'by' if node['kind'] == 'decision' else 'for'} {node['player']}" if node["player"] else ""
    lines = [f"{node['kind']} {node['name']}{owner}" + (f", one of {family_size:,}" if family_size > 1 else "")]
    if node["values"]:
        lines.append(f"values: {listing(node['values'], 'or', 12)}")
    if node["range"]:
        lines.append(f"values: {node['range']}")
    if node["parents"] is not None:
        title = "observes" if node["kind"] == "decision" else "parents"
        lines.append(f"{title}: {listing(node['parents'], most=12) or 'none'}")
    if node["when"]:
        lines.append(f"moves depending on: {listing(node['when'], most=12)}")
    if node["relies_on"] is not None:
        lines.append(f"relies on: {listing(node['relies_on'], most=12) or 'no decision'}")
    return lines


def description(symbols: Symbols, occurrence: Occurrence, summary: Json) -> list[str]:
    source, (kind, name, _) = symbols.source, occurrence.symbol
    families = summary.get("nodes", {})
    if kind == "node" and name in families:
        written = canonical_name(source.text[occurrence.span.start : occurrence.span.end + 100].partition("]")[0] + "]")
        return _node(
            next((node for node in families[name] if node["name"] == written), families[name][0]),
            summary["sizes"][name],
        )
    if kind == "param" and name in summary.get("params", {}):
        return [f"param {name} = {clipped(summary['params'][name])}"]
    declared = [each for each in symbols.uses(occurrence.symbol) if each.declares]
    lines = [f"{_KINDS.get(kind, kind)} {name}"]
    if kind == "value":
        holders = [base for base, nodes in families.items() if any(name in (node["values"] or ()) for node in nodes)]
        lines[0] += f", of {listing(holders)}" if holders else ""
    elif kind == "player":
        owned = [
            base
            for base, nodes in families.items()
            if any((node["player"] or "").partition("[")[0] == name for node in nodes)
        ]
        lines[0] += f", with {listing(owned)}" if owned else ""
    elif declared:
        lines.append(source.line(source.position(declared[0].span.start)[0]).strip().removesuffix("{").strip()[:200])
    return [f"{name}: {_BUILT_IN[name]}"] if name in _BUILT_IN and not declared else lines
