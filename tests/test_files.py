"""Files as people save them give the clean file's answer."""

import tomllib
import unicodedata

import pytest

import maidlang
from tests.support import ROOT

GAMES = {
    ".maid": (ROOT / "examples" / "taxi.maid").read_text().replace("cheap", "café"),
    ".efg": 'EFG 2 R "" { "Zoë" "B" }\np "" 1 1 "" { "café" "tea" } 0\nt "" 1 "" { 1, 0.5 }\nt "" 2 "" { -1, 2 }\n',
    ".nfg": 'NFG 1 R "" { "Zoë" "B" }\n{ { "café" "tea" } { "b" } }\n{ { "" 1, 0.5 }\n{ "" -1, 2 } }\n1 2\n',
}


def with_trailing_commas(text):
    text = text.replace("2 }", "2, }").replace("café}", "café,}").replace("Taxi2\n\n", "Taxi2,\n\n", 1)
    return text.replace("5, 3\n", "5, 3,\n").replace("1, 1\n", "1, 1,\n").replace("D2 {", "D2, {")


VARIANTS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "some accents decomposed": lambda text: text.replace("é", "e\u0301", 1).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "blanks at line ends": lambda text: text.replace("\n", " \n\n").encode(),
    "trailing commas": lambda text: with_trailing_commas(text).encode(),
}


@pytest.mark.parametrize("suffix", GAMES)
@pytest.mark.parametrize("variant", VARIANTS)
def test_variants(suffix, variant, tmp_path):
    path = tmp_path / f"a game{suffix.upper()}"
    path.write_bytes(VARIANTS[variant](GAMES[suffix]))
    game = maidlang.load(path)
    assert path.read_bytes() != GAMES[suffix].encode()
    assert game.spe().to_json() == maidlang.loads(GAMES[suffix], format=suffix[1:]).spe().to_json()
    assert [each.code for each in game.warnings] == (["W105"] if variant == "Windows-1252" else [])


@pytest.mark.parametrize(
    ("suffix", "plain", "pasted", "words"),
    [
        (".maid", '"Taxi competition"', "“Taxi competition”", 'LEFT DOUBLE QUOTATION MARK(?s:.*)write `"`'),
        (".maid", "D1 -> D2", "D1 → D2", "RIGHTWARDS ARROW(?s:.*)write `->`"),
        (".maid", "=> 5", "⇒ 5", "write `=>`"),
        (".maid", "=> 5", "=> \u22125", "MINUS SIGN(?s:.*)write `-`"),
        (".maid", "=> 5", "=> ½", "write `1/2`"),
        (".maid", "=> 5", "=> 5,5", "write `5.5`"),
        (".maid", "players", "param p = 0,25\nplayers", "write `0.25`"),
        (".maid", "D1 = café", "D1 = {café: 0,5, expensive: 0,5}", "write `0.5`"),
        (".maid", "D1 -> D2", "D1 -> \u200bD2", "ZERO WIDTH SPACE"),
        *((suffix, '"tea"', "“tea”", 'write `"`') for suffix in (".efg", ".nfg")),
        *((suffix, "-1", "\u22121", "write `-`") for suffix in (".efg", ".nfg")),
        *((suffix, "0.5", "0,5", "write `0.5`") for suffix in (".efg", ".nfg")),
    ],
)
def test_what_is_pasted_is_named_with_its_replacement(suffix, plain, pasted, words):
    with pytest.raises(maidlang.GameError, match=words):
        maidlang.loads(GAMES[suffix].replace(plain, pasted, 1), format=suffix[1:])


def test_a_binary_file_is_refused(tmp_path):
    (tmp_path / "picture.maid").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
    with pytest.raises(maidlang.MaidError, match="not a text file"):
        maidlang.load(tmp_path / "picture.maid")


def test_an_empty_file_has_no_equilibrium_to_report():
    with pytest.raises(maidlang.QueryError, match="empty"):
        maidlang.loads("# nothing yet").spe()


def test_every_package_goes_into_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT) for path in (ROOT / "maidlang").rglob("*.py")}
    assert {".".join(folder.parts) for folder in folders} <= set(listed)
