import json
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import pygraphviz
import pytest

import maidlang
from tests.support import example, needs_program

KINDS = ("diagram", "relevance", "condensed", "subgames", "tree")
ODD = r'<b>&amp;"_%\N\{$#^~]'
ODD_GAME = r"""game "ODD"
    player P["ODD"]; decision D["ODD"] : {"ODD", é_β, 茶} by P["ODD"]; utility U for P["ODD"]
    cpd U = if D["ODD"] == 茶 then 1 else 0""".replace("ODD", ODD.replace("\\", "\\\\").replace('"', '\\"'))


def graph(game, tmp_path, kind="diagram", *decisions, **options):
    return pygraphviz.AGraph(game.draw(kind, decisions, output=tmp_path / "picture.dot", **options).path)


def test_the_fields_notation(tmp_path):
    drawn = graph(example("hiring"), tmp_path)
    nodes = {node.attr["label"]: node.attr for node in drawn.nodes()}
    assert [nodes[name]["shape"] for name in ("X", "D1", "U1")] == ["ellipse", "box", "diamond"]
    assert nodes["D1"]["fillcolor"] == nodes["U1"]["fillcolor"] != nodes["D2"]["fillcolor"] == nodes["U2"]["fillcolor"]
    dashed = {
        (edge[0].attr["label"], edge[1].attr["label"]) for edge in drawn.edges() if edge.attr["style"] == "dashed"
    }
    assert dashed == {("X", "D1"), ("D1", "D2")}
    assert all(part in drawn.graph_attr["label"] for part in ("Worker", "Firm", nodes["D2"]["fillcolor"]))


def test_what_the_other_pictures_hold(tmp_path):
    relevance = graph(example("road"), tmp_path, "relevance")
    assert [len(cluster) for cluster in relevance.subgraphs()] == [2, 2, 2]
    assert len(graph(example("road"), tmp_path, "condensed").edges()) == 2
    subgame = graph(example("taxi"), tmp_path, "subgames", "D2")
    assert {node.attr["label"] for node in subgame if node.attr["fontcolor"]} == {"D1", "U1"}
    assert graph(example("hiring"), tmp_path, "tree").string().count("style=dotted") == 2
    assert 'label="cheap\\l"' in graph(example("taxi"), tmp_path, under="threat").string()
    assert 'label="cheap (1)"' in graph(example("taxi"), tmp_path, "tree", under="threat").string()


@pytest.mark.parametrize("kind", KINDS)
def test_no_shapes_overlap(kind, tmp_path):
    layout = graph(example("road", n=1 if kind == "tree" else 3), tmp_path, kind, under="uniform").draw(
        format="json0", prog="dot"
    )
    boxes = [
        (*map(float, each["pos"].split(",")), 36 * float(each["width"]), 36 * float(each["height"]))
        for each in json.loads(layout)["objects"]
        if "pos" in each
    ]
    assert len(boxes) > 2
    assert all(abs(a[0] - b[0]) >= a[2] + b[2] or abs(a[1] - b[1]) >= a[3] + b[3] for a, b in combinations(boxes, 2))


def test_the_formats(tmp_path):
    for suffix, start in ((".png", b"\x89PNG"), (".PDF", b"%PDF"), (".svg", b"<?xml"), (".tex", b"\\documentclass")):
        example("taxi").draw(output=tmp_path / f"taxi{suffix}")
        assert (tmp_path / f"taxi{suffix}").read_bytes().startswith(start)
    with pytest.raises(maidlang.LimitError, match="46,656 shapes"):
        example("road").draw("tree")


@pytest.mark.parametrize("kind", KINDS)
def test_names_stay_text_in_svg(kind, tmp_path):
    path = maidlang.loads(ODD_GAME).draw(kind, under="uniform", output=tmp_path / "odd.svg").path
    texts = [
        "".join(each.itertext()).strip() for each in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    ]
    quoted = ODD.replace("\\", "\\\\").replace('"', '\\"')
    assert (
        ODD in texts
        and f'P["{quoted}"]' in texts
        and any(text.endswith(f'["{quoted}"]') and text[0] != "P" for text in texts)
    )


@needs_program("pdflatex")
@pytest.mark.parametrize(("kind", "is_odd"), [*((kind, False) for kind in KINDS), ("diagram", True), ("tree", True)])
def test_the_tikz_compiles(kind, is_odd, tmp_path):
    (maidlang.loads(ODD_GAME) if is_odd else example("hiring")).draw(
        kind, under="uniform", output=tmp_path / "picture.tex"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "picture.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "Missing character" not in (tmp_path / "picture.log").read_text("latin-1"), (
        done.stdout
    )
