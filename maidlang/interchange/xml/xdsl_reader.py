"""Reads an influence diagram in `.xdsl`, the format of GeNIe and SMILE.

As their manuals have it, decisions are taken one after another and forget nothing, and the payoff is the sum of the
utilities that no multi-attribute node takes in.
"""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise, product

from maidlang.exact.numbers import Number, bits
from maidlang.interchange.translation import Translation
from maidlang.interchange.xml import noisy_max
from maidlang.interchange.xml.influence_diagram import InfluenceDiagram, NumberRow, Variable
from maidlang.interchange.xml.xdsl_slices import unrolled
from maidlang.interchange.xml.xml_file import XmlElement, XmlFile
from maidlang.model.diagram import Diagram, Node
from maidlang.model.values import label
from maidlang.reporting.codes import Code
from maidlang.reporting.source import Source
from maidlang.reporting.wording import amount, clipped
from maidlang.runtime import limits

_KINDS = dict.fromkeys(("cpt", "deterministic", "noisymax"), "chance")
_KINDS |= {"decision": "decision", "utility": "utility", "mau": "utility"}
_LAST_AGRUM_TRIED = (3, 3)
_AS_A_TABLE = "in GeNIe, change its type to a general chance node, and save the file again"
_ADVICE = {"equation": "in GeNIe, discretize it and make it a general chance node, and save the file again"}


def xdsl_source(source: Source) -> Translation:
    return _XdslReader(XmlFile(source)).translation()


def _words(table: XmlElement) -> list[str]:
    """GeNIe holds floats and prints them too long: 93.59999999999999 is the float that was typed as 93.6."""
    words = table.text.split()
    for place, word in enumerate(words):
        if len(word) > 15 and word.isascii() and "_" not in word:
            with suppress(ValueError):
                words[place] = repr(float(word)) if 0 < abs(float(word)) < math.inf else word
    return words


class _XdslReader:
    def __init__(self, file: XmlFile) -> None:
        self.file = file
        self.root = file.root("smile")
        self.copies = unrolled(file, self.root, file.first(self.root, "nodes").children)
        self.elements = [each.element for each in self.copies]
        editors = (genie for each in self.root.all("extensions") for genie in each.all("genie"))
        self.about = next(editors, self.root).attributes
        self.diagram = InfluenceDiagram(file, list(dict.fromkeys(each.original for each in self.copies)))
        self.times: dict[Variable, int | None] = {}
        # For each multi-attribute node, the utilities that it takes in. Its rows are their weights.
        self.attributes: dict[Variable, list[Variable]] = {}

    def translation(self) -> Translation:
        nodes = [self._declared(*each) for each in self.copies]
        for node, element in zip(nodes, self.elements, strict=True):
            self._define(node, element)
        self._weigh()
        self._remember()
        return self.diagram.translation(self.about.get("name") or self.root.attributes.get("id", ""))

    def _declared(self, element: XmlElement, original: str, time: int | None) -> Variable:
        text = element.attributes.get("id", "")
        if element.tag not in _KINDS:
            message = f"`{clipped(text)}` is a node of the type <{clipped(element.tag)}>, which cannot be read"
            raise self.file.error(message, element.at, _ADVICE.get(element.tag, _AS_A_TABLE))
        states = [each.attributes.get("id") or f"State{k}" for k, each in enumerate(element.all("state"))]
        name = self.diagram.names[original] + ("" if time is None else f"[{time}]")
        node = self.diagram.declare(text, _KINDS[element.tag], states, element.at, name)
        self.times[node] = time
        return node

    def _define(self, node: Variable, element: XmlElement) -> None:
        diagram, first = self.diagram, self.file.first
        parents = [diagram.named(text, each.at) for each in element.all("parents") for text in each.text.split()]
        if parents[1:] and self._is_by_agrum(element):
            parents.reverse()
        if element.tag == "mau":
            self.attributes[node] = [parent for parent in parents if parent.kind == "utility"]
            parents = [parent for parent in parents if parent.kind != "utility"]
        diagram.connect(node, parents, element.at)
        if element.tag in ("cpt", "utility"):
            table = first(element, "probabilities" if element.tag == "cpt" else "utilities")
            diagram.read_table(node, table, _words(table))
        elif element.tag == "deterministic":
            self._read_states(node, element)
        elif element.tag == "noisymax":
            self._read_causes(node, element)
        elif element.tag == "mau":
            self._read_weights(node, element)

    def _is_by_agrum(self, element: XmlElement) -> bool:
        """In GeNIe's tables the last parent changes fastest, but in those that pyAgrum writes the first does."""
        version = re.match(r"aGrUM (\d{1,3})\.(\d{1,3})", self.about.get("app", ""))
        if version and (int(version[1]), int(version[2])) > _LAST_AGRUM_TRIED:
            message = (
                "pyAgrum wrote this file, so the first parent is taken to change fastest, as in its earlier versions"
            )
            self.file.warn(
                Code.GUESSED_ORDER, message, element.at, "check one table with `show`, or save it as .bifxml"
            )
        return version is not None

    def _read_states(self, node: Variable, element: XmlElement) -> None:
        table, ids = (
            self.file.first(element, "resultingstates"),
            [each.attributes.get("id") for each in element.all("state")],
        )
        words, wanted = table.text.split(), math.prod(len(parent.domain) for parent in node.parents)
        if len(words) != wanted:
            raise self.file.error(
                f"the table of {node.name} needs {amount(wanted)} states, but has {len(words):,}", table.at
            )
        limits.CELLS.check(wanted * len(ids), f"the table of {node.name} would have")
        rows: dict[str, NumberRow] = {}
        for number, word in enumerate(words):
            if word not in rows:
                if word not in ids:
                    raise self.file.error(
                        f"`{clipped(word)}` in the table of {node.row_in_words(number)} is not one of its states",
                        table.at,
                    )
                place = ids.index(word)
                rows[word] = [int(state == place) for state in range(len(ids))]
        node.rows = [rows[word] for word in words]

    def _read_causes(self, node: Variable, element: XmlElement) -> None:
        """The parameters have a row for each state of each parent, in the order of its strengths, and then the leak."""
        table, sizes = self.file.first(element, "parameters"), [len(parent.domain) for parent in node.parents]
        words, width = _words(table), len(node.domain)
        strengths = [word for each in element.all("strengths") for word in each.text.split()]
        rows = self.diagram.numbers(node, table, words, width, sum(sizes) + 1)

        def row(number: int, cause: str) -> NumberRow:
            written = words[number * width : (number + 1) * width]
            return self.diagram.scaled(rows[number], written, table, lambda: f"{node.name} from {cause}")

        effects, start = [], 0
        for parent, size in zip(node.parents, sizes, strict=True):
            place = {text: start + rank for rank, text in enumerate(strengths[start : start + size])}
            if len(strengths) != sum(sizes) or place.keys() != set(map(str, range(size))):
                raise self.file.error(
                    f"the strengths of {node.name} must order the states of {parent.name}", element.at
                )
            effects.append(
                [row(place[str(k)], f"{parent.name} = {label(value)}") for k, value in enumerate(parent.domain)]
            )
            start += size
        noisy_max.tabulate(self.diagram, node, effects, row(start, "the leak"))

    def _read_weights(self, node: Variable, element: XmlElement) -> None:
        if element.all("expression", "expressions") or (self.attributes[node] and not element.all("weights")):
            message = f"{node.name} combines utilities by an expression, which cannot be read"
            raise self.file.error(message, element.at, "in GeNIe, make it additive (ALU), or one utility with a table")
        if width := len(self.attributes[node]):
            table, height = self.file.first(element, "weights"), math.prod(len(each.domain) for each in node.parents)
            node.rows = self.diagram.numbers(node, table, _words(table), width, height)

    def _weigh(self) -> None:
        """Multiplies each utility by its weight in the whole, after which the multi-attribute nodes can go."""
        takers: dict[Variable, list[tuple[Variable, int]]] = {}
        for node, attributes in self.attributes.items():
            for place, attribute in enumerate(attributes):
                takers.setdefault(attribute, []).append((node, place))
        weights: dict[Variable, Variable] = {}
        for node in self.diagram.in_order(lambda each: [taker for taker, _ in takers.get(each, ())]):
            if node in takers:
                terms = [
                    [(taker, place), *([(weights[taker], 0)] if taker in weights else [])]
                    for taker, place in takers[node]
                ]
                weights[node] = _sum_of_products(node, terms)
        for node, weight in weights.items():
            if node not in self.attributes:
                weighted = _sum_of_products(node, [[(node, 0), (weight, 0)]])
                node.parents, node.rows, node.note = (
                    weighted.parents,
                    weighted.rows,
                    f"times its weight in {takers[node][0][0].name}",
                )
        self.diagram.variables = {
            text: each for text, each in self.diagram.variables.items() if each not in self.attributes
        }

    def _remember(self) -> None:
        """Of two decisions that the arcs leave unordered, GeNIe may take either first. Here the file decides."""
        self.diagram.in_order()
        nodes = {each.name: each for each in self.diagram.variables.values()}
        graph = Diagram(
            [], [Node(name, each.kind, None, tuple(p.name for p in each.parents)) for name, each in nodes.items()]
        )
        decisions = [nodes[name] for name in graph.in_order(graph.decisions)]
        observes = any(parent.kind == "chance" for each in decisions for parent in each.parents)
        edges = 0
        for earlier, later in pairwise(decisions):
            if (
                observes
                and self.times[earlier] == self.times[later]
                and not graph.upstream[later.name] & graph.bit(earlier.name)
            ):
                message = f"no path orders {earlier.name} and {later.name}, so {earlier.name} is taken first"
                self.file.warn(Code.GUESSED_ORDER, message, later.at, "an arc between them says which comes first")
            later.parents = list(dict.fromkeys([*earlier.parents, earlier, *later.parents]))
            if 8 * (edges := edges + len(later.parents)) > limits.STEPS.value:
                raise limits.STEPS.exceeded_error("letting each decision remember the earlier ones takes")


def _sum_of_products(node: Variable, terms: Sequence[Sequence[tuple[Variable, int]]]) -> Variable:
    """Each factor is one column of a variable's table. The result is a table over all their parents."""
    parents = list(dict.fromkeys(parent for term in terms for factor, _ in term for parent in factor.parents))
    limits.DOMAIN.check(
        math.prod(len(each.domain) for each in parents) * len(terms), f"the weighted table of {node.name} would have"
    )

    def entry(factor: Variable, column: int, context: Mapping[Variable, int]) -> Number:
        number = 0
        for parent in factor.parents:
            number = number * len(parent.domain) + context[parent]
        return (factor.rows or ())[number][column]

    contexts = (dict(zip(parents, each, strict=True)) for each in product(*(range(len(p.domain)) for p in parents)))
    rows = [[sum(math.prod(entry(*factor, context) for factor in term) for term in terms)] for context in contexts]
    if max(bits(number) for (number,) in rows) > 4 * limits.DIGITS.value:
        raise limits.DIGITS.exceeded_error(f"the weight of {node.name} has")
    return Variable(node.name, "utility", [], node.at, parents, rows)
