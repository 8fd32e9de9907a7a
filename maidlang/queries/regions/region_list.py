"""What the answers of `regions` share, for one parameter or several."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.plotted import PlottedAnswer
from maidlang.queries.results.record import Record
from maidlang.queries.tools.extensions import wrong_extension
from maidlang.queries.tools.sweep import result_records
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime.files import write_atomically

REGION_FILES = (".json", ".svg", ".png", ".pdf")


def require_a_plot(parameters: int) -> None:
    if parameters > 2:
        message = f"a map shows two parameters, and this has {parameters}"
        raise QueryError(Code.NOT_APPLICABLE, message, "give the others values with `--set`, or write a `.json` file")


@dataclass(frozen=True, repr=False)
class AnyRegion(Record):
    """It has a `result` or an `error`. With neither it is undecided, and only then is a key null."""

    def _public(self) -> dict[str, Any]:
        keys = {key.removesuffix("_"): value for key, value in super()._public().items()}
        return {
            key: value for key, value in keys.items() if value is not None or (key == "result" and not keys["error"])
        }

    def _place(self) -> dict[str, Any]:
        """The columns of a table that say where it is."""
        raise NotImplementedError


OneRegion = TypeVar("OneRegion", bound=AnyRegion)


@dataclass(frozen=True, repr=False)
class RegionList(PlottedAnswer, Generic[OneRegion]):
    """Also a sequence of its `regions`. `complete` is true only if no region can have been missed."""

    regions: Sequence[OneRegion]
    complete: bool
    notes: Sequence[str]

    def __len__(self) -> int:
        return len(self.regions)

    def __iter__(self) -> Iterator[OneRegion]:
        return iter(self.regions)

    def __getitem__(self, index: int) -> OneRegion:
        return self.regions[index]

    def _data_table(self) -> DataTable:
        records: list[dict[str, Any]] = []
        for region in self.regions:
            keys = region._public()
            failure = {"error": keys["error"]["message"] if "error" in keys else "undecided"}
            results = result_records(keys["result"]) if keys.get("result") else [failure]
            records += [region._place() | result for result in results]
        return DataTable.of(records)

    def save(self, path: str | Path) -> None:
        """Writes `.json`, or a plot as `.svg`, `.png` or `.pdf`, going by the extension.

        The plot shows the payoffs for one parameter, and the map of the regions for two.

        >>> load("hiring").regions("p", 0, 1, "spe").save("hiring.json")
        """
        suffix = Path(path).suffix.lower()
        if suffix not in REGION_FILES:
            raise wrong_extension(Path(path), REGION_FILES)
        content = (json.dumps(self.to_json()) + "\n").encode() if suffix == ".json" else self._plot(suffix[1:])
        write_atomically(Path(path), content)
