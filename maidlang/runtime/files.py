"""The one reader and the one writer of users' files."""

import codecs
import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic, Problem
from maidlang.reporting.errors import MaidError
from maidlang.reporting.source import Source, Span
from maidlang.reporting.wording import did_you_mean
from maidlang.runtime import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class TextFile:
    source: Source
    warnings: tuple[Diagnostic, ...]
    encoding: str
    newline: str

    def encoded(self, text: str) -> bytes:
        """Other text, saved the way this file is."""
        return text.replace("\n", self.newline).encode(self.encoding, "surrogateescape")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES.value + 1)
    except FileNotFoundError:
        siblings = [each.name for each in path.parent.glob("*.*")]
        raise MaidError(Code.UNREADABLE_FILE, f"there is no file {path}", did_you_mean(path.name, siblings)) from None
    except (OSError, ValueError) as error:
        raise MaidError(Code.UNREADABLE_FILE, f"cannot read {path}: {_reason(error)}") from None
    if len(content) > limits.FILE_BYTES.value:
        raise limits.FILE_BYTES.exceeded_error(f"{path} has")
    return content


def read_text(path: Path) -> TextFile:
    content = read_bytes(path)
    encoding = _encoding(content)
    try:
        text, guessed = content.decode(encoding), False
    except UnicodeDecodeError:
        declared = _as_declared(content) if encoding == "utf-8" else None
        text, guessed = declared or content.decode("cp1252", "surrogateescape"), not declared
    if "\0" in text or (guessed and encoding != "utf-8"):
        raise MaidError(Code.UNREADABLE_FILE, f"{path} is not a text file", "save it as plain text in UTF-8")
    source = Source.of(text, str(path))
    newline = "\r\n" if "\r\n" in text else "\n"
    if not guessed:
        return TextFile(source, (), encoding, newline)
    first = next(offset for offset, character in enumerate(source.text) if not character.isascii())
    warning = Problem(
        Code.GUESSED_ENCODING,
        "this file is not UTF-8, so it was read as Windows-1252",
        Span(first, first + 1),
        "check that this character is the one you meant",
        help="save the file as UTF-8",
    )
    return TextFile(source, (warning.located(source),), "cp1252", newline)


def _as_declared(content: bytes) -> str | None:
    """XML says what its encoding is."""
    if match := re.match(rb"\s*<\?xml[^<>]{0,80}encoding=[\"']([\w-]{1,30})", content):
        with suppress(LookupError, ValueError):
            # What Windows programs call Latin-1 has some more characters.
            encoding = codecs.lookup(match[1].decode()).name
            if re.fullmatch(r"(?:iso|cp|gb|big|euc|koi|shift)[\w-]*", encoding):
                return content.decode("cp1252" if encoding == "iso8859-1" else encoding)
    return None


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero bytes of its ASCII characters.
    even, odd = content[0:4000:2].count(0), content[1:4000:2].count(0)
    if 8 * max(even, odd) > len(content[:4000]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def write_atomically(path: Path, content: bytes) -> None:
    """Replaces the file in one step, so that a failure leaves what was there."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise OSError("it is not an ordinary file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        draft = target.with_name(f".maid-{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise MaidError(Code.UNWRITABLE_FILE, f"cannot write {path}: {_reason(error)}") from None


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
