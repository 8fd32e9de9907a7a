"""`export`: the game in another format."""

from pathlib import Path

from maidlang.interchange.detect import WRITTEN
from maidlang.interchange.gambit.writer import efg_text, nfg_text
from maidlang.interchange.load import LoadedGame
from maidlang.interchange.maid.model_source import model_source
from maidlang.interchange.trees.model_to_tree import to_tree
from maidlang.interchange.xml.bifxml_writer import bifxml_text
from maidlang.model.model import Model
from maidlang.queries.results.answer import Written
from maidlang.queries.tools.extensions import wrong_extension
from maidlang.reporting.wording import listing
from maidlang.runtime.files import write_atomically


def export(loaded: LoadedGame, path: Path, full: bool) -> Written:
    format = WRITTEN.get(path.suffix.lower())
    if format is None:
        raise wrong_extension(path, WRITTEN)
    if format == "maid":
        text = (
            model_source(loaded.most_complete_model) if loaded.settings or loaded.announcements else loaded.source.text
        )
    elif format == "bifxml":
        text = bifxml_text(loaded.most_complete_model)
    else:
        text = (efg_text if format == "efg" else nfg_text)(to_tree(loaded.model, full))
    notes = _lost_turns(loaded.model) if format != "nfg" else []
    if format == "maid":
        text = "".join(f"# {note}\n" for note in notes) + text
    write_atomically(path, text.encode("utf-8", "replace"))
    return Written(str(path), notes=notes)


def _lost_turns(model: Model) -> list[str]:
    if not model.turns:
        return []
    return [
        f"The original tree has no one order of play, so this file decides {listing(list(model.turns))} in advance.",
        "Its Nash equilibria are the same. For sequential equilibria and beliefs, use the original.",
    ]
