"""Redraws the pictures in docs/images, other than the plot that the benchmarks make."""

import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

from playwright.sync_api import sync_playwright

import maidlang

ROOT = Path(__file__).parent.parent
IMAGES = ROOT / "docs" / "images"
PATTERNS = [f"pattern_{name}" for name in ("direct", "manipulation", "signalling", "revealing")]


def screenshot(name: str, path: Path) -> None:
    command = [sys.executable, "-m", "maidlang", "view", name, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1140, "height": 580}, device_scale_factor=1.5)
            page.goto(server.stdout.readline())
            page.fill("#line", "relevant D2 D1")
            page.click("#ask")
            page.wait_for_selector("#answer p")
            page.wait_for_selector("#beliefs p")
            page.wait_for_selector("#picture svg")
            page.wait_for_timeout(1000)
            page.screenshot(path=path)
        finally:
            server.terminate()


for name in ("hiring", "grade_prediction", *PATTERNS):
    maidlang.load(name).draw(output=IMAGES / f"{name}.svg")
maidlang.load("hiring").draw("tree", output=IMAGES / "hiring-tree.svg")
maidlang.load("job_market").draw("mechanisms", output=IMAGES / "mechanisms.svg")
maidlang.load("shutdown").draw("incentives", "D1", under="sly", output=IMAGES / "shutdown.svg")
maidlang.load("road").draw("relevance", output=IMAGES / "road-relevance.svg")
maidlang.load("taxi").draw("subgames", "D2", under="threat", output=IMAGES / "taxi-subgame.svg")
maidlang.load("hiring").sweep({"p": [Fraction(k, 12) for k in range(1, 12)]}, "spe").save(IMAGES / "hiring-sweep.png")
maidlang.load("beer_quiche").regions("p", 0, 1, "sequential --mixed").save(IMAGES / "beer-regions.png")
maidlang.load("uneven_pennies").sweep({"lambda": [Fraction(k, 10) for k in range(31)]}, "qre lambda").save(
    IMAGES / "pennies-qre.png"
)
car = re.findall(r"(?s)```maid >+car.maid\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"))
maidlang.loads("".join(car)).draw(output=IMAGES / "car.svg")
screenshot("taxi", IMAGES / "view.png")
