"""Photograph the planner for its page of the manual. Needs Chromium."""

import io
import sys
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(DOCS.parent / "tests"))

from browsers import chromium  # noqa: E402
from planners import Visit, laboratory_file, served  # noqa: E402

GAP = 30  # pixels


def photograph(visit):
    visit.page.mouse.move(0, 0)
    visit.page.wait_for_timeout(1000)  # for what fades
    return Image.open(io.BytesIO(visit.page.screenshot())).convert("RGB")


def save(name, *photographs):
    picture = Image.new("RGB", (sum(each.width + GAP for each in photographs) - GAP, photographs[0].height), "white")
    for place, each in enumerate(photographs):
        picture.paste(each, (place * (each.width + GAP), 0))
    picture.quantize(256, dither=Image.Dither.NONE).save(DOCS / f"pictures/{name}.png", optimize=True)


with served() as address, chromium() as browser:
    save("planner", photograph(Visit(browser, address, 1280)))

    visit = Visit(browser, address, 390)
    visit.measure("2027-03-20", "3.1 3.8 3.4")
    visit.page.evaluate("scrollTo(0, 0)")
    narrowed = photograph(visit)
    visit.click("Conditions")
    visit.upload("water", {"laboratory.csv": laboratory_file().encode()})
    visit.page.evaluate("document.querySelector('[data-need=nitrate]').scrollIntoView(); scrollBy(0, -50)")
    save("planner_phone", photograph(visit), narrowed)
