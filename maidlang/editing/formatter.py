"""The one layout of `.maid` files. It keeps comments, and the places where the author broke a long line."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from maidlang.interchange.detect import format_in, format_of
from maidlang.interchange.maid.source_writer import aligned
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, MaidError
from maidlang.reporting.source import Source
from maidlang.runtime import limits
from maidlang.runtime.files import read_text, write_atomically
from maidlang.runtime.memory import less_garbage_collection
from maidlang.syntax.parser import OPERANDS, ParsedToken, parse
from maidlang.syntax.scanner import lexemes

_INDENT = "  "


@dataclass
class _Line:
    """`patterns` are those before the `=>` of a row, and `table` says which table that is in."""

    depth: int
    text: str = ""
    comment: str = ""
    patterns: list[str] = field(default_factory=list)
    table: int | None = None
    is_row: bool = False


def _is_tight_fraction(pieces: list[ParsedToken], slash: int) -> bool:
    """`1/3`, where nothing next to it could mislead."""
    if not 0 < slash < len(pieces) - 1 or pieces[slash].lexeme.text != "/":
        return False
    before, after = (
        [piece.lexeme.text for piece in side]
        for side in (pieces[max(0, slash - 2) : slash - 1], pieces[slash + 2 : slash + 3])
    )
    are_numbers = pieces[slash - 1].terminal == pieces[slash + 1].terminal == "NUMBER"
    return are_numbers and not {"/", "*", "^", "%", "//"} & set(before) and after != ["^"]


def _has_space_before(pieces: list[ParsedToken], index: int, in_brackets: bool) -> bool:
    previous, piece = pieces[index - 1], pieces[index]
    left, right = previous.lexeme.text, piece.lexeme.text
    if piece.braces:
        return True
    is_sign = left in ("-", "+") and (
        index < 2 or pieces[index - 2].terminal not in OPERANDS or bool(pieces[index - 2].braces)
    )
    return not (
        is_sign
        or left in ("(", "[", "{", "..", "^")
        or right in (")", "]", "}", ",", "..", "^")
        or (right in ("(", "[") and previous.terminal == "NAME")
        or (right == ":" and in_brackets)
        or _is_tight_fraction(pieces, index)
        or _is_tight_fraction(pieces, index - 1)
    )


class _Layout:
    def __init__(self, text: str) -> None:
        self.text = text
        self.lines: list[_Line] = []
        self.levels: list[int | None] = []  # for each open block None, and for a table where it starts
        self.brackets: list[int] = []  # the depth of the line that opened each

    def _gap(self, start: int, end: int, depth: int, blank_first: bool, blank_last: bool) -> bool:
        """Lays out the comments between two tokens, and says whether a line ends there."""
        first, *others = self.text[start:end].split("\n")
        if "#" in first and self.lines:
            self.lines[-1].comment = first[first.index("#") :].rstrip()
        elif "#" in first:
            others.insert(0, first)
        is_blank, may_be_blank = False, blank_first
        for number, line in enumerate(others, start=1):
            if "#" in line:
                self.lines += [_Line(0)] if is_blank and may_be_blank else []
                self.lines.append(_Line(depth, comment=line[line.index("#") :].rstrip()))
                is_blank, may_be_blank = False, True
            else:
                is_blank |= number < len(others)
        self.lines += [_Line(0)] if is_blank and may_be_blank and blank_last else []
        return bool(others)

    def run(self, everything: list[ParsedToken]) -> None:
        pieces = [piece for piece in everything if piece.terminal != "END"]
        ended = {
            later.lexeme.start
            for earlier, later in zip(everything, everything[1:], strict=False)
            if earlier.terminal == "END" != later.terminal
        }
        position = 0
        for index, piece in enumerate(pieces):
            word = piece.lexeme.text
            closes = bool(piece.braces) and word == "}"
            opened = index == 0 or (bool(pieces[index - 1].braces) and pieces[index - 1].lexeme.text == "{")
            starts = opened or closes or piece.lexeme.start in ended
            depth = len(self.levels) if starts else 1 + (self.brackets or [len(self.levels)])[-1]
            is_broken = self._gap(position, piece.lexeme.start, depth, starts and not opened, starts and not closes)
            if piece.terminal == "ELSE" and pieces[index - 1].braces:
                is_broken, depth = bool(self.lines[-1].comment), len(self.levels)
            if closes:
                self.levels.pop()
            if starts or is_broken:
                table = self.levels[-1] if self.levels and starts and not closes else None
                self.lines.append(_Line(depth - (word in (")", "]", "}")), table=table))
            self._add(piece, _has_space_before(pieces, index, bool(self.brackets)))
            position = piece.lexeme.end
        self._gap(position, len(self.text), 0, bool(self.lines), False)

    def _add(self, piece: ParsedToken, is_spaced: bool) -> None:
        line, word = self.lines[-1], piece.lexeme.text
        if line.table is not None and not line.is_row and not self.brackets and word in (",", "=>"):
            line.patterns.append(line.text)
            line.text, line.is_row = "", word == "=>"
            return
        line.text += (" " if line.text and is_spaced else "") + word
        if piece.braces and word == "{":
            self.levels.append(piece.lexeme.start if piece.braces == "table" else None)
        elif word in ("(", "[", "{"):
            self.brackets.append(line.depth)
        elif word in (")", "]", "}") and not piece.braces:
            self.brackets.pop()

    def texts(self) -> Iterator[str]:
        tables: dict[tuple[int | None, int], list[_Line]] = {}
        for line in self.lines:
            if line.is_row:
                tables.setdefault((line.table, len(line.patterns)), []).append(line)
            elif line.patterns:
                line.text = ", ".join([*line.patterns, line.text])
        for rows in tables.values():
            for line, text in zip(rows, aligned([(row.patterns, row.text) for row in rows]), strict=True):
                line.text = text
        for line in self.lines:
            yield (_INDENT * line.depth + "  ".join(filter(None, (line.text.rstrip(), line.comment)))).rstrip() + "\n"


def comments(text: str) -> list[str]:
    return [lexeme.text.rstrip() for lexeme in lexemes(text) if lexeme.kind == "COMMENT"]


def formatted(source: Source) -> str:
    """Raises if the source does not parse, or if the result would mean anything else."""
    pieces: list[ParsedToken] = []
    with less_garbage_collection(), limits.deeper_recursion():
        before = parse(source, pieces)
        if before.problems:
            raise GameError([problem.located(source) for problem in before.problems])
        layout = _Layout(source.text)
        layout.run(pieces)
        text = "".join(layout.texts())
        if text != source.text and (
            parse(Source(source.name, text)) != before or comments(text) != comments(source.text)
        ):
            raise MaidError(
                Code.INTERNAL, f"formatting would change the meaning of {source.name}, so it was left alone"
            )
    return text


def format_file(path: Path, only_check: bool) -> bool:
    """Whether the layout differs. The file keeps its encoding and its line ends."""
    file = read_text(path)
    if format_in(file.source, format_of(path)) != "maid":
        raise MaidError(Code.NOT_APPLICABLE, f"{path} is not a .maid file", "`maid convert` turns it into one")
    text = formatted(file.source)
    if text != file.source.text and not only_check:
        write_atomically(path, file.encoded(text))
    return text != file.source.text
