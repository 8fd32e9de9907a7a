"""Pygments lexers for `.maid` files and for transcripts of the REPL."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, include, using, words
from pygments.token import Comment, Generic, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from maidlang.compiler.evaluate.arithmetic import BUILT_IN
from maidlang.queries.catalogue import QUERIES
from maidlang.syntax.mistakes import STATEMENTS

# Letters of some scripts carry marks, which `\w` does not know.
_LETTER = r"[\w\u00b7\u0300-\u1fff\u20d0-\u20ff\u2118\u212e\u3005-\U0010ffff]"
_NAME = rf"(?!\d){_LETTER}+"
_END = rf"(?!{_LETTER})"
_ALWAYS_KEYWORDS = ("if", "then", "else", "for", "by", "given")
_DECLARATIONS = "|".join(word for word in STATEMENTS if word not in _ALWAYS_KEYWORDS)
# Elsewhere, words such as `game` and `profile` are ordinary values.
_BEFORE_A_NAME = rf'(?=[^\S\n]+(?!(?:and|or|in|not|then|else|for|if|by|given){_END})(?:{_NAME}|"))'
_BEFORE_A_CONDITION = rf'(?=[^\S\n]+(?!(?:and|or|in|not +in|then|else|for|if|by|given){_END})(?:{_LETTER}|[("]))'
_LITERALS: list[Any] = [
    (r"\s+", Whitespace),
    (r"#.*", Comment.Single),
    (r'"(?:[^"\\\n]|\\.)*"', String.Double),
    (r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?", Number),
]


class MaidLexer(RegexLexer):
    name = "MAID"
    aliases: ClassVar[list[str]] = ["maid", "maidlang"]
    filenames: ClassVar[list[str]] = ["*.maid"]
    mimetypes: ClassVar[list[str]] = ["text/x-maid"]
    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"\.\.|->|=>|[=!<>]=|//|[-+*/%^<>=|]", Operator),
            *_LITERALS,
            (rf"(def)([^\S\n]+)({_NAME})(?=\()", bygroups(Keyword.Declaration, Whitespace, Name.Function)),
            (rf"(?:{_DECLARATIONS}){_BEFORE_A_NAME}", Keyword.Declaration),
            (rf"(?:when|repeat|discount|real){_BEFORE_A_CONDITION}", Keyword),
            (r"real(?=[^\S\n]+-)", Keyword),
            (words(_ALWAYS_KEYWORDS, suffix=_END), Keyword),
            (words(("and", "or", "not", "in"), suffix=_END), Operator.Word),
            (words(("true", "false", "_"), suffix=_END), Keyword.Constant),
            (words(BUILT_IN, suffix=r"(?=\()"), Name.Builtin),
            (words(("uniform", "bool", "forever", "inf"), suffix=_END), Name.Builtin),
            (rf"{_NAME}(?=\()", Name.Function),
            (_NAME, Name),
            (r"[()\[\]{},:;]", Punctuation),
        ]
    }


class QueryLexer(RegexLexer):
    """One line of the REPL. It may hold a path, so nothing in it is an error."""

    name = "MAID query"
    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (words((*QUERIES, "load", "reload", "set", "help", "quit"), prefix=r"^\s*", suffix=r"(?!\S)"), Keyword),
            (r"--?[a-z][\w-]*", Name.Attribute),
            (r"@[0-9]+", Name.Constant),
            (
                words(
                    ("given", "do", "had", "announce", "by", "where", "under", "for", "from", "to", "step", "in"),
                    suffix=r"(?!\S)",
                ),
                Operator.Word,
            ),
            include("literals"),
            (_NAME, Name),
            (r"[,=\[\]]", Punctuation),
            (r".", Text),
        ],
        "literals": _LITERALS,
    }


class MaidReplLexer(RegexLexer):
    name = "MAID REPL"
    aliases: ClassVar[list[str]] = ["maid-repl", "maidcon", "maid-console"]
    filenames: ClassVar[list[str]] = ["*.maid-repl"]
    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"(maid> ?)(.*\n)", bygroups(Generic.Prompt, using(QueryLexer))),
            (r"(?:error|warning)\[\w+\].*\n", Generic.Error),
            (r".*\n", Generic.Output),
        ]
    }
