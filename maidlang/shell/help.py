"""Help for the command line and the REPL, from the one definition of each query."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from maidlang.queries.catalogue import EVERYWHERE, QUERIES, WITH_A_QUERY, WITH_FORMULAS
from maidlang.queries.declarations import Option
from maidlang.queries.parsing.calls import query_named
from maidlang.queries.results.answer import Answer
from maidlang.render.document import Element, TextTable, as_text

Commands = Mapping[str, tuple[str, str]]  # usage and summary
SHELL_COMMANDS: Commands = {
    "view": ("view FILE", "Show the game on a page that follows the file, or save such a page."),
    "check": ("check FILE...", "Compile, and report every error and warning."),
    "fmt": ("fmt [--check] FILE...", "Format in place; with --check, only say which files would change."),
    "convert": ("convert IN OUT [--full]", "Convert to .maid, .efg, .nfg or .bifxml."),
    "examples": ("examples [NAME]", "List the bundled games, or print one."),
    "lsp": ("lsp", "Run the language server on standard input and output."),
    "help": ("help [QUERY]", "Explain a query."),
}
VIEW_OPTIONS = (
    Option("--port", "port", "listen on this port, and not on a free one", "N"),
    Option("--no-browser", "no_browser", "only print the address"),
    Option("-o", "output", "write one .html file that needs no server", "FILE"),
)
REPL_COMMANDS: Commands = {
    "load": ("load FILE", "Load a game."),
    "reload": ("reload", "Read the file again."),
    "set": ("set NAME=VALUE", "Change a parameter; without one, show them."),
    "help": SHELL_COMMANDS["help"],
    "quit": ("quit", "Leave; so does Ctrl-D."),
}
_PROFILES = (
    "PROFILE is a profile's name, `uniform`, or in the REPL @N for equilibrium N of the last answer. After `under` "
    "it may be any query that gives profiles, with its options, such as `spe --best Firm` or `commit Leader`. "
    "`commit` itself takes just one profile."
)
_CLAUSES = (
    "`do` changes a node while the rules stay, "
    "`given` is what was then seen, and `had` asks what would have been. "
    "In a formula, `(F had X = G)` is what F would have been, and `actual(F)` what it was."
)
_ANNOUNCE = (
    "With `announce X = FORMULA`, it asks about the game in which everyone knows that X has that CPD. "
    "`announce D sees X` and `announce D ignores X` add or remove an observation."
)


@dataclass(frozen=True, repr=False)
class Help(Answer):
    help: str
    _parts: Sequence[Element]

    def _blocks(self) -> Iterable[Element]:
        return self._parts


def _options(options: Iterable[Option]) -> TextTable:
    return TextTable([[option.usage, option.help] for option in options], caption="Options")


def help_on(topic: str | None, commands: Commands) -> Help:
    parts: list[Element] = []
    in_shell = commands is SHELL_COMMANDS
    if topic is None:
        if in_shell:
            calls = [
                ["maid [FILE]", "Start the REPL."],
                ["maid QUERY FILE [ARGS]", "Answer one query."],
                ["maid --version", "Print the version."],
            ]
            parts.append(
                TextTable(
                    [*calls, *([f"maid {usage}", summary] for usage, summary in commands.values())], caption="Usage"
                )
            )
        elif commands:
            parts.append(TextTable(list(commands.values()), caption="Commands"))
        parts += [
            TextTable([[name, query.summary] for name, query in QUERIES.items()], caption="Queries"),
            _options(EVERYWHERE),
        ]
        parts += ["FILE may also be a bundled game's name, as in `maid spe taxi`."] if in_shell else [_PROFILES]
    elif topic in commands:
        parts += [*commands[topic], *([_options([*VIEW_OPTIONS, *EVERYWHERE])] if topic == "view" else [])]
    else:
        query = query_named(topic, commands)
        usage = f"maid {topic} FILE{query.usage.removeprefix(topic)}" if in_shell else query.usage
        parts += [usage, query.summary, f"For example: {query.example}", *([_PROFILES] if "PROFILE" in usage else [])]
        parts += [*([_CLAUSES] if topic in WITH_FORMULAS else []), *([] if topic in WITH_A_QUERY else [_ANNOUNCE])]
        parts.append(_options([*query.options, *EVERYWHERE]))
    return Help(as_text(parts), parts)
