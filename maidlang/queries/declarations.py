"""How a query and an option are declared. `catalogue.py` and `options.py` hold the declarations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Exclusion(NamedTuple):
    """Why a feature goes with none of the `others`. Each of those is a query, a flag, or a word such as `under`."""

    others: Sequence[str]
    reason: str
    advice: str = ""
    is_wrong_usage: bool = False  # the two ask for different things, whatever the game


def contradicts(*others: str, reason: str) -> Exclusion:
    return Exclusion(others, reason, is_wrong_usage=True)


@dataclass(frozen=True)
class Slot:
    """`takes` says what can fill it: node, decision, player, profile, anything (to show), picture or file.

    `form` is one, list or values (`X=x, Y=y`). A slot with a `lead` word can stand anywhere after those without.
    """

    argument: str
    shown: str
    takes: str
    form: str = "one"
    lead: str = ""
    optional: bool = False

    @property
    def usage(self) -> str:
        text = f"{self.lead} {self.shown}".strip()
        return f"[{text}]" if self.optional else text


@dataclass(frozen=True)
class Option:
    """`value` names what follows the flag, if anything does.

    An option that `picks` leaves out some equilibria that it could as well have listed.
    """

    flag: str
    argument: str
    help: str
    value: str = ""
    choices: Sequence[str] = ()
    default: object = None
    excludes: Sequence[Exclusion] = ()
    picks: bool = False

    @property
    def usage(self) -> str:
        return f"{self.flag} {self.value}".strip()

    def goes_with(self, feature: str) -> bool:
        return all(feature not in exclusion.others for exclusion in self.excludes)


@dataclass(frozen=True)
class Query:
    """One that `selects` gives profiles, and can stand after `under`. It reads `refused_options` to say why not."""

    name: str
    summary: str
    example: str
    slots: Sequence[Slot] = ()
    options: Sequence[Option] = ()
    excludes: Sequence[Exclusion] = ()
    selects: bool = False
    refused_options: Sequence[Option] = ()

    @property
    def usage(self) -> str:
        return " ".join([self.name, *(slot.usage for slot in self.slots)])

    @property
    def takes_under(self) -> bool:
        """Whether it can be asked under a selection."""
        return self.has_clause("under") and not self.selects

    def has_clause(self, lead: str) -> bool:
        return any(slot.lead == lead for slot in self.slots)
