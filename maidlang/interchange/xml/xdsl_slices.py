"""Unrolls a dynamic network of GeNIe into a static one, with a copy of each node of the plate for each slice.

A node is in the *plate*, or an *anchor* that only the first slice reads, or a *terminal* node that reads the last
slice, or else holds for all time. The element `<dynamic>` has a further table for a plate node for each *order*, that
is for each number of slices that its arcs reach back. The node's ordinary parents come first in such a table.
"""

from dataclasses import replace
from typing import NamedTuple

from maidlang.interchange.xml.xml_file import XmlElement, XmlFile
from maidlang.reporting.codes import Code
from maidlang.reporting.wording import clipped, did_you_mean
from maidlang.runtime import limits

_PLACES = {"plate": "plate", "init": "anchor", "anchor": "anchor", "term": "terminal", "terminal": "terminal"}
_USUAL_SLICES = "10"


class SliceCopy(NamedTuple):
    """`original` is the node's identifier in the file. `time` is None outside the plate."""

    element: XmlElement
    original: str
    time: int | None


def _identifier(element: XmlElement) -> str:
    return element.attributes.get("id", "")


def _parents(element: XmlElement) -> list[str]:
    return [name for each in element.all("parents") for name in each.text.split()]


class _Unroller:
    def __init__(self, file: XmlFile, root: XmlElement, nodes: list[XmlElement]) -> None:
        self.file = file
        self.nodes = nodes
        self.places = {_identifier(each): self._place(each) for each in nodes}
        dynamic = next(iter(root.all("dynamic")), replace(root, attributes={}, children=[]))
        self.slices = self._count(dynamic, "numslices", _USUAL_SLICES)
        self.tables: dict[str, dict[int, XmlElement]] = {}  # by node and order
        for table in dynamic.children:
            for name in (_identifier(table), *_parents(table)):
                if self.places.get(name) != "plate":
                    advice = "" if name in self.places else did_you_mean(name, list(self.places)[:3000])
                    raise file.error(f"`{clipped(name)}` has a temporal arc, but is not in the plate", table.at, advice)
            own, order = self.tables.setdefault(_identifier(table), {}), self._count(table, "order", "")
            if own.setdefault(order, table) is not table:
                raise file.error(f"`{clipped(_identifier(table))}` has two tables of order {order}", table.at)
        limits.NODES.check(
            sum(self.slices if each == "plate" else 1 for each in self.places.values()), "the slices have"
        )

    def _place(self, element: XmlElement) -> str:
        if (word := element.attributes.get("dynamic")) is not None and word.lower() not in _PLACES:
            message = f'`{clipped(_identifier(element))}` has dynamic="{clipped(word)}", which cannot be read'
            raise self.file.error(message, element.at, "in GeNIe, unroll the network, and save the result")
        return "always" if word is None else _PLACES[word.lower()]

    def _count(self, element: XmlElement, attribute: str, default: str) -> int:
        text = element.attributes.get(attribute, default).strip()
        if not (text.isascii() and text.isdigit() and len(text) < 18 and int(text) > 0):
            raise self.file.error(f"`{attribute}` must be a whole number from 1 up, not `{clipped(text)}`", element.at)
        return int(text)

    def _name(self, name: str, time: int) -> str:
        return f"{name}[{time}]" if self.places.get(name) == "plate" else name

    def _with_parents(self, element: XmlElement, name: str, parents: list[str]) -> XmlElement:
        others = [child for child in element.children if child.tag != "parents"]
        listed = XmlElement("parents", {}, next(iter(element.all("parents")), element).at, pieces=[" ".join(parents)])
        return replace(element, attributes={"id": name}, children=[listed, *others])

    def _outside_the_plate(self, element: XmlElement) -> SliceCopy:
        name, parents = _identifier(element), _parents(element)
        if self.places[name] != "terminal" and "plate" in map(self.places.get, parents):
            message = f"`{clipped(name)}` has a parent in the plate, so it must be in the plate or a terminal node"
            raise self.file.error(message, element.at)
        return SliceCopy(
            self._with_parents(element, name, [self._name(each, self.slices - 1) for each in parents]), name, None
        )

    def _in_slice(self, element: XmlElement, time: int) -> SliceCopy:
        name, written = _identifier(element), _parents(element)
        tables = {order: table for order, table in sorted(self.tables.get(name, {}).items()) if order <= time}
        parents = [self._name(each, time) for each in written if not time or self.places.get(each) != "anchor"]
        if not tables and len(parents) < len(written) and element.tag != "decision":
            message = f"`{clipped(name)}` reads an initial condition, and has no table for slice {time}"
            raise self.file.error(message, element.at, "in GeNIe, unroll the network, and save the result")
        if sum(bool(_parents(table)) for table in tables.values()) > 1:
            message = f"`{clipped(name)}` has arcs of several orders, and the lowest order is taken to change slowest"
            self.file.warn(Code.GUESSED_ORDER, message, tables[max(tables)].at, "check one of its tables with `show`")
        parents += [self._name(each, time - order) for order, table in tables.items() for each in _parents(table)]
        if tables:
            table = tables[max(tables)]
            element = replace(
                table, children=[*element.all("state"), *(each for each in table.children if each.tag != "state")]
            )
        return SliceCopy(self._with_parents(element, self._name(name, time), parents), name, time)

    def copies(self) -> list[SliceCopy]:
        """In the order of time, which is also the order of the decisions that no path orders."""

        def at(*places: str) -> list[XmlElement]:
            return [each for each in self.nodes if self.places[_identifier(each)] in places]

        plate = at("plate")
        return [
            *map(self._outside_the_plate, at("always", "anchor")),
            *(self._in_slice(element, time) for time in range(self.slices if plate else 0) for element in plate),
            *map(self._outside_the_plate, at("terminal")),
        ]


def unrolled(file: XmlFile, root: XmlElement, nodes: list[XmlElement]) -> list[SliceCopy]:
    if not any("dynamic" in each.attributes for each in nodes):
        return [SliceCopy(each, _identifier(each), None) for each in nodes]
    return _Unroller(file, root, nodes).copies()
