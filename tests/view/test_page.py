"""The page, in a real browser."""

import re
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.support import ROOT, maid, needs_program

pytestmark = needs_program("chromium")
TAXI, HIRING = ((ROOT / "examples" / f"{name}.maid").read_text() for name in ("taxi", "hiring"))
ENDLESS = "sum(sum(i * j for j in 1..10^5) for i in 1..10^5)"
MARKUP = "</script><script>alert(1)</script><img src=x onerror=alert(2)>$x"
HOSTILE = f"""game "{MARKUP}"
param label = "{MARKUP}"
player P["{MARKUP}"]
decision D["{MARKUP}"] : {{"{MARKUP}", b}} by P["{MARKUP}"]
utility U for P["{MARKUP}"]
cpd U = if D["{MARKUP}"] == label then 1 else 0
"""


@pytest.fixture
def opened(page, serving, tmp_path):
    def open_on(text, *options):
        (path := tmp_path / "game.maid").write_text(text)
        page.goto(serving(path, *options))
        return path

    return open_on


def shape(page, name):
    return page.locator("#picture").get_by_role("button", name=name, exact=True)


def ask(page, line):
    page.locator("#line").fill(line)
    page.keyboard.press("Enter")
    return page.locator("#answer")


def words(page, selector):
    return page.locator(selector).locator("text")


@pytest.mark.slow
def test_it_follows_the_file(page, opened):
    path = opened(TAXI)
    expect(page.locator("#choices")).to_have_text("@1 pays Taxi1 5, Taxi2 3")
    path.write_text(TAXI + "chance Rain : bool\ncpd Rain = uniform\n")
    expect(shape(page, "Rain")).to_be_visible()

    path.write_text(TAXI + "edge D2 -> D1\n")
    expect(page.locator("#diagnostics")).to_contain_text("error[E301]: the diagram has a cycle")
    assert page.locator("#diagnostics").bounding_box()["y"] < shape(page, "Rain").bounding_box()["y"]
    expect(ask(page, "expect Rain")).to_have_text("The expectation of Rain is 1/2.")

    path.unlink()
    expect(page.locator("#diagnostics")).to_contain_text("there is no file")
    # As Vim saves, by renaming.
    (draft := path.with_name("draft")).write_text(TAXI.replace("5, 3", "7, 3"))
    draft.replace(path)
    expect(page.locator("#choices")).to_have_text("@1 pays Taxi1 7, Taxi2 3")
    expect(page.locator("#diagnostics")).to_be_hidden()
    expect(shape(page, "Rain")).to_have_count(0)


def test_a_control_solves_again_and_leaves_the_file(page, opened):
    path = opened(HIRING + "param bonus = false\nutility B for Firm\ncpd B = if bonus then 10 else 0\n")
    before, choices = path.read_bytes(), page.locator("#choices label")
    expect(choices).to_have_text(["@1 pays Worker 3, Firm 1/2", "@2 pays Worker 4, Firm 1/2"])
    expect(ask(page, "prob X under @1")).to_contain_text("hardworking1/2")
    # Where all are hired, the firm gets 3 p - 2 (1 - p).
    page.get_by_role("slider", name="p").fill("48")
    expect(choices.first).to_have_text("@1 pays Worker 18/5, Firm 2")
    expect(page.locator("#parameter-p")).to_have_value("4/5")
    expect(page.locator("#answer")).to_contain_text("hardworking4/5")
    page.get_by_label("bonus").check()
    expect(choices.first).to_contain_text("Firm 12")

    page.locator("#parameter-p").fill("2")
    page.keyboard.press("Enter")
    expect(page.locator("#diagnostics")).to_contain_text("E403")
    page.get_by_text("As in the file").click()
    expect(choices.first).to_have_text("@1 pays Worker 3, Firm 1/2")
    expect(page.get_by_label("bonus")).not_to_be_checked()
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]

    page.get_by_label("bonus").check()
    path.write_text(TAXI)
    expect(choices).to_have_text(["@1 pays Taxi1 5, Taxi2 3"])
    expect(page.locator("#diagnostics")).to_contain_text("no parameter `bonus`")
    path.write_bytes(before)
    expect(choices.first).to_have_text("@1 pays Worker 3, Firm 1/2")


@pytest.mark.slow
def test_answers_for_other_values_than_the_controls_show_say_so(page, opened):
    page.set_viewport_size({"width": 400, "height": 500})
    path = opened(HIRING, "--set", "p=2")
    notice, box = page.locator("#outdated"), page.locator("#parameter-p")
    expect(page.locator("#diagnostics")).to_contain_text("With p = 2, as set on this page")
    box.fill("4/5")
    box.press("Enter")
    expect(page.locator("#choices label").first).to_have_text("@1 pays Worker 18/5, Firm 2")
    expect(notice).to_be_hidden()

    box.fill("3")
    box.press("Enter")
    expect(notice).to_have_text("Out of date: all this is for p = 4/5.")
    expect(ask(page, "prob X")).to_contain_text("hardworking4/5")
    expect(page.locator("#answer")).to_have_css("opacity", "0.35")
    expect(notice).to_be_in_viewport()
    path.write_text(HIRING + "foo")
    expect(notice).to_contain_text("the last version of the file that worked, with p = 4/5.")

    page.get_by_text("As in the file").click()
    box.fill("1/")
    path.write_text(HIRING)
    expect(notice).to_be_hidden()
    expect(page.locator("#answer")).to_contain_text("hardworking1/2")
    expect(box).to_have_value("1/")


@pytest.mark.slow
def test_a_number_names_an_equilibrium_of_the_list_last_asked_for_or_chosen_from(page, opened):
    path = opened(HIRING)
    expect(ask(page, "spe --set p=1/6")).to_contain_text("@1")
    expect(ask(page, "utility under @1 --set p=1/6")).to_contain_text("Firm-1/6")
    expect(ask(page, "spe --best Worker")).to_contain_text("pays Worker 4")
    page.get_by_role("radio").first.click()
    expect(page.locator("#answer")).to_be_empty()
    expect(ask(page, "utility under @1")).to_contain_text("Worker3")

    expect(ask(page, "spe --best Worker")).to_contain_text("pays Worker 4")
    path.write_text(TAXI)
    expect(ask(page, "utility under @1")).to_contain_text("of `spe --best Worker`, which fails")


@pytest.mark.slow
def test_nodes_equilibria_and_queries_by_keyboard_in_a_narrow_window(page, opened):
    page.set_viewport_size({"width": 360, "height": 700})
    opened(HIRING)
    shape(page, "D2").press("Enter")
    expect(words(page, "#picture .relied")).to_have_text(["X", "D1", "U2"])
    shape(page, "U2").press(" ")
    expect(page.locator("#node tbody tr").first).to_have_text("hardworkinghire3")

    page.get_by_role("tab", name="Diagram").focus()
    for text in ("step 1", "Subgame of", "Π D1", "[information]", "hardworking"):
        page.keyboard.press("ArrowRight")
        expect(page.locator("#picture")).to_contain_text(text)
    expect(words(page, "#picture .played").filter(has_text="go")).to_have_count(2)
    expect(page.locator("#beliefs")).to_contain_text("Beliefs at D2")
    page.get_by_role("radio").first.press("ArrowDown")
    expect(page.locator("#rules tr").first).to_have_text("D1avoid")
    expect(words(page, "#picture .played").filter(has_text="avoid")).to_have_count(2)
    expect(words(page, "#picture .played").filter(has_text="go")).to_have_count(0)

    expect(ask(page, "prob D1 under @2")).to_contain_text("avoid1")
    expect(ask(page, "spe --worst Worker")).to_contain_text("pays Worker 3")
    expect(ask(page, "prob D1 under @2")).to_contain_text("the last answer listed 1 equilibrium")
    page.get_by_label("Concept").select_option("thpe")
    expect(page.locator("#rules")).to_contain_text("each mistake has a tiny probability")
    expect(ask(page, "draw tree under @1").locator("svg")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.slow
def test_slow_work_holds_nothing_up_and_can_be_cancelled(page, opened):
    path = opened(TAXI)
    expect(shape(page, "D1")).to_be_visible()
    ask(page, f"expect {ENDLESS}")
    working = page.locator("[data-lane=query]")
    expect(working).to_contain_text("Working")
    shape(page, "U1").click()
    expect(page.locator("#node")).to_contain_text("a utility of Taxi1")
    working.get_by_text("Cancel").click()
    expect(page.locator("#answer")).to_contain_text("Cancelled.")
    expect(ask(page, "expect 6 * 7")).to_contain_text("is 42")

    path.write_text(f"{TAXI}param endless = {ENDLESS}")
    expect(page.locator("[data-lane=game]")).to_contain_text("Working")
    path.write_text(TAXI.replace("Taxi competition", "Newer"))
    expect(page.locator("h1")).to_have_text("Newer")


@pytest.mark.slow
def test_a_game_too_large_to_draw_still_answers(page, opened):
    opened("player P\nfor i in 1..301 { decision D[i] : 0..1 by P; utility U[i] for P; cpd U[i] = D[i] }")
    expect(page.locator("#picture")).to_contain_text("too large to draw")
    expect(page.locator("#choices")).to_have_text("@1 pays P 301")
    page.get_by_label("Node").last.select_option("U[7]")
    expect(page.locator("#node")).to_contain_text("U[7]: a utility of P")


def shows_markup_as_text(page):
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#rules")).to_contain_text(MARKUP)
    shape(page, f'D["{MARKUP}"]').click()
    expect(page.locator("#node")).to_contain_text(MARKUP)
    for tab in page.get_by_role("tab").all():
        tab.click()
        expect(page.locator("#picture:not(.stale)")).to_contain_text(MARKUP)
        assert page.locator("img").count() == 0 and page.locator("script").count() == 2
    assert page.title() == MARKUP


@pytest.mark.slow
def test_markup_stays_text(page, opened):
    path = opened(HOSTILE)
    shows_markup_as_text(page)
    expect(ask(page, "show")).to_contain_text(MARKUP)
    path.write_text(HOSTILE + MARKUP)
    expect(page.locator("#diagnostics")).to_contain_text(MARKUP)


@pytest.mark.slow
def test_markup_stays_text_in_a_saved_page(page, tmp_path):
    (tmp_path / "game.maid").write_text(HOSTILE)
    assert maid("view", "game.maid", "-o", "page.html", cwd=tmp_path).stdout == "Wrote page.html.\n"
    page.goto((tmp_path / "page.html").as_uri())
    shows_markup_as_text(page)


@pytest.mark.slow
def test_the_menu_and_the_list_agree_after_back(page, tmp_path):
    maid("view", "entry_deterrence", "-o", "page.html", cwd=tmp_path)
    page.goto((tmp_path / "page.html").as_uri())
    page.select_option("#concept", "ne")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_load_state("load")
    name = {"ne": "NE", "spe": "SPE"}[page.input_value("#concept")]
    expect(page.locator("#equilibria")).to_contain_text(f"pure {name}")


def test_a_saved_page_needs_no_server(page, tmp_path):
    maid("view", "hiring", "-o", "page.html", "--set", "p=4/5", cwd=tmp_path)
    assert str(ROOT) not in (tmp_path / "page.html").read_text()
    page.context.set_offline(True)
    page.goto((tmp_path / "page.html").as_uri())
    expect(page.locator("#choices label").first).to_have_text("@1 pays Worker 18/5, Firm 2")
    expect(page.locator("#controls")).to_have_text("p4/5")
    shape(page, "X").click()
    expect(page.locator("#node tbody")).to_have_text("4/51/5")
    page.get_by_label("Concept").select_option("sequential")
    expect(page.locator("#beliefs")).to_contain_text("Beliefs at D2")
    page.get_by_role("tab", name="Tree").click()
    expect(words(page, "#picture .played").filter(has_text="hire")).to_have_count(2)
    page.get_by_role("tab", name="Source").click()
    assert page.locator("#picture").text_content().strip() == HIRING.strip()
    expect(page.locator("#line")).to_be_hidden()


@pytest.mark.slow
def test_regions_are_marked_on_the_slider(page, opened):
    opened(HIRING)
    page.get_by_role("button", name="Regions").click()
    expect(page.locator("#answer")).to_contain_text("1/3 < p < 1")
    expect(page.locator(".ends span")).to_have_text(["1/3"])
    slider, mark = page.locator("[type=range]").bounding_box(), page.locator(".ends span").bounding_box()
    assert (mark["x"] - slider["x"]) / slider["width"] == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.slow
def test_the_matrix_marks_the_chosen_equilibrium(page, opened):
    opened(HIRING)
    page.get_by_role("tab", name="Matrix").click()
    expect(page.locator("#picture td")).to_have_count(16)
    expect(page.locator("#picture td.played")).to_have_text(["3, 1/2"])
    page.locator("#choices label").nth(1).click()
    expect(page.locator("#picture td.played")).to_have_text(["4, 1/2"])
    expect(page.locator("#key")).to_have_text("Shading marks the policies of @2.")


@pytest.mark.slow
def test_incentives_are_marked_as_the_diagram_allows_and_as_the_numbers_give(page, opened):
    opened(example_text("clicks"))
    page.get_by_role("tab", name="Incentives").click()
    expect(shape(page, "Z0").locator("text")).to_have_text(["Z0", "[information]", "[response]", "[control]"])
    page.get_by_label("in the chosen equilibrium").check()
    expect(shape(page, "Z0").locator("text")).to_have_text(["Z0", "[control]"])
    expect(page.locator("#key")).to_contain_text("The incentives of A in @1.")


def example_text(name):
    return (ROOT / "examples" / f"{name}.maid").read_text()


@pytest.mark.parametrize(("name", "node"), [("kuhn_poker", "U1"), ("road", "Profit[east,2]")])
@pytest.mark.slow
def test_what_was_last_asked_for_is_in_view_on_a_laptop(page, opened, name, node):
    page.set_viewport_size({"width": 1366, "height": 768})
    opened(example_text(name))
    for _ in range(2):
        expect(ask(page, "show").locator("tbody tr").nth(2)).to_be_in_viewport(ratio=1)
        page.locator("#choices label").last.click()
        expect(page.locator("#rules tr").nth(1)).to_be_in_viewport(ratio=0.9)
        page.locator("#nodes").select_option(node)
        expect(page.locator("#node tbody tr").nth(2).locator("td").first).to_be_in_viewport(ratio=1)
        expect(page.locator("#line")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollHeight") == 768


@pytest.mark.slow
def test_the_theme_follows_the_system(page, opened):
    opened(HIRING)
    for scheme, ink in (("dark", "rgb(227, 231, 235)"), ("light", "rgb(0, 0, 0)")):
        page.emulate_media(color_scheme=scheme)
        expect(shape(page, "X").locator("text")).to_have_css("fill", ink)
        expect(shape(page, "D1").locator("text")).to_have_css("fill", "rgb(0, 0, 0)")
        expect(page.locator("#picture .edge path").first).to_have_css("stroke", ink)


def downloaded(page, button):
    with page.expect_download() as waiting:
        page.locator(button).click()
    return waiting.value.suggested_filename, waiting.value.path().read_text()


@pytest.mark.slow
def test_pictures_and_plots_can_be_downloaded(page, opened):
    opened(HIRING)
    name, text = downloaded(page, "#download")
    assert name == "game-diagram.svg" and "D2" in "".join(ElementTree.fromstring(text).itertext())
    page.get_by_role("tab", name="Matrix").click()
    expect(page.locator("#picture td.played")).to_be_visible()
    assert "tabular" in downloaded(page, "#download")[1]
    for line, words in (("sweep p from 0 to 1 step 1/2 spe", "equilibrium"), ("regions p from 0 to 1 spe", "1/3 < p")):
        expect(ask(page, line)).to_contain_text(words)
        expect(page.locator("#answer img")).not_to_have_js_property("naturalWidth", 0)
        assert "Worker" in "".join(ElementTree.fromstring(downloaded(page, "#download-answer")[1]).itertext())
    expect(ask(page, "draw --json")).to_contain_text("use Download")


@pytest.mark.slow
def test_the_controls_survive_a_reload_and_an_override_is_marked(page, opened):
    path = opened(HIRING)
    page.get_by_role("slider", name="p").fill("48")
    page.get_by_label("Concept").select_option("sequential")
    page.get_by_role("tab", name="Tree").click()
    expect(ask(page, "prob X")).to_contain_text("hardworking4/5")
    page.reload()
    expect(page.locator("#answer")).to_contain_text("hardworking4/5")
    expect(page.locator("#equilibria")).to_contain_text("sequential")
    expect(page.get_by_role("tab", name="Tree")).to_have_attribute("aria-selected", "true")

    path.write_text(HIRING.replace("p = 1/2", "p = 1/7"))
    expect(page.locator(".override")).to_have_text("Set on this page, in place of the file's 1/7.")
    page.get_by_text("As in the file").click()
    expect(page.locator("#answer")).to_contain_text("hardworking1/7")
    expect(page.locator(".override")).to_be_hidden()


@pytest.mark.slow
def test_the_query_box_after_clearing_and_on_a_broken_file(page, opened):
    path = opened(TAXI + "edge")
    expect(ask(page, "expect 1 + 1")).to_contain_text("There is no game to ask yet")
    path.write_text(TAXI)
    expect(page.locator("#answer")).to_contain_text("is 2")
    ask(page, "recall")
    page.locator("#line").fill("")
    for line in ("recall", "expect 1 + 1"):
        page.keyboard.press("ArrowUp")
        expect(page.locator("#line")).to_have_value(line)


@pytest.mark.slow
def test_many_cookies_of_other_programs(page, serving, tmp_path):
    (path := tmp_path / "game.maid").write_text(TAXI)
    address = serving(path)
    page.context.add_cookies([{"name": f"c{k}", "value": "x" * 3000, "url": address} for k in range(20)])
    page.goto(address)
    expect(page.locator("#choices")).to_have_text("@1 pays Taxi1 5, Taxi2 3")


@pytest.mark.slow
def test_a_saved_page_names_only_the_file_in_a_warning(page, tmp_path):
    (path := tmp_path / "game.maid").write_bytes(TAXI.encode() + b"param unused = 1  # caf\xe9\n")
    maid("view", path, "-o", tmp_path / "page.html")
    assert tmp_path.name not in (tmp_path / "page.html").read_text()
    page.goto((tmp_path / "page.html").as_uri())
    expect(page.locator("#diagnostics")).to_contain_text("--> game.maid")


@pytest.mark.slow
def test_the_menu_takes_every_selection(page, opened):
    opened(example_text("hawk_dove"))
    page.select_option("#concept", "ne")
    page.fill("#options", "--symmetric")
    page.press("#options", "Enter")
    expect(page.locator("#rules")).to_contain_text("hawk: 1/2")
    for name, text in (("correlated", "with probability"), ("commit", "A can commit"), ("qre", "pays A ~")):
        page.select_option("#concept", name)
        expect(page.locator("#choices")).to_contain_text(text)


@pytest.mark.slow
def test_the_regions_button_keeps_the_concept_and_sweeps_where_it_must(page, opened):
    opened(example_text("centipede"))
    page.select_option("#concept", "thpe")
    page.get_by_role("button", name="Regions").first.click()
    expect(page.locator("#answer img.plot")).to_be_visible()
    assert re.fullmatch("sweep n from .* thpe", page.input_value("#line"))
    assert page.locator("#equilibria-panel").bounding_box()["height"] > 150
