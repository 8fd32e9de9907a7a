"""`export`: the game in another format."""

from pathlib import Path

from maidlang.interchange.detect import WRITTEN
from maidlang.interchange.gambit.writer import efg_text, nfg_text
from maidlang.interchange.load import LoadedGame
from maidlang.interchange.maid.model_source import model_source
from maidlang.interchange.trees.model_to_tree import to_tree
from maidlang.interchange.xml.bifxml_writer import bifxml_text
from maidlang.queries.results.answer import ROUNDING_NOTE, Written
from maidlang.queries.results.lost_turns import lost_turn_notes
from maidlang.queries.tools.extensions import wrong_extension
from maidlang.runtime.files import write_atomically


def export(loaded: LoadedGame, path: Path, full: bool) -> Written:
    format = WRITTEN.get(path.suffix.lower())
    if format is None:
        raise wrong_extension(path, WRITTEN)
    if format == "maid":
        text = model_source(loaded.model_for_writing) if loaded.settings or loaded.announcements else loaded.source.text
    elif format == "bifxml":
        text = bifxml_text(loaded.most_complete_model)
    else:
        text = (efg_text if format == "efg" else nfg_text)(to_tree(loaded.model, full))
    notes = lost_turn_notes(loaded.model) if format != "nfg" else []
    if loaded.is_rounded and text is not loaded.source.text:
        notes.append(ROUNDING_NOTE)
    if format == "maid":
        text = "".join(f"# {note}\n" for note in notes) + text
    write_atomically(path, text.encode("utf-8", "replace"))
    return Written(str(path), notes=notes)
