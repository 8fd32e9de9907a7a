"""Turns one format's labels into what another can hold, keeping them apart."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from maidlang.model.values import RESERVED, Truth, Value
from maidlang.syntax.scanner import first_keywords

_TRUTHS = {truth.value: truth for truth in Truth}


def distinct(labels: Iterable[str], taken: Collection[str] = (), joint: str = "_") -> list[str]:
    """Numbers any label that is taken, or repeats an earlier one."""
    wanted = list(labels)
    unavailable, used, result = {*wanted, *taken}, set(taken), []
    counts: dict[str, int] = {}
    for label in wanted:
        name = label
        while name in used or (name != label and name in unavailable):
            counts[label] = counts.get(label, 1) + 1
            name = f"{label}{joint}{counts[label]}"
        used.add(name)
        result.append(name)
    return result


def identifier(label: str, fallback: str, prefix: str) -> str:
    letters = "".join(each if ("a" + each).isidentifier() else " " for each in label)
    name = unicodedata.normalize("NFC", "_".join(letters.split())) or fallback
    return name if name.isidentifier() and name not in {*RESERVED, *first_keywords()} else f"{prefix}_{name}"


def player_names(labels: Iterable[str]) -> list[str]:
    return distinct(identifier(label, f"Player_{number}", "Player") for number, label in enumerate(labels, start=1))


def action_values(labels: Iterable[str]) -> list[Value]:
    """A whole number stays a number, and `true` and `false` are truth values."""
    tidy = (unicodedata.normalize("NFC", " ".join(label.split())) for label in labels)
    names = distinct(label or f"action{number}" for number, label in enumerate(tidy, start=1))
    return [int(name) if re.fullmatch("0|-?[1-9][0-9]{0,15}", name) else _TRUTHS.get(name, name) for name in names]


def ascii_label(text: str) -> str:
    """Gambit takes printable ASCII with single spaces inside. Accents are dropped, and other letters numbered."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).replace('"', "'").replace("\\", "/")
    return re.sub("[^ -~]", lambda match: f"U+{ord(match[0]):04X}", " ".join(plain.split()))


def ascii_labels(texts: Iterable[str], taken: Collection[str] = ()) -> list[str]:
    return distinct((ascii_label(text) or "_" for text in texts), taken, joint=" #")
