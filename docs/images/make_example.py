"""Make the README's picture, example.png, from the example's report.

    python docs/images/make_example.py [RESULTS]

It designs the example, unless given the folder that `bes run` wrote for it. It needs Chromium.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import bes
from bes.report import write_report

WIDTH = 1120
# The page's own parts, moved side by side.
ARRANGE = """() => {
  const $ = (selector) => document.querySelector(selector);
  $("#map").style.height = "320px";
  const row = Object.assign(document.createElement("div"), { className: "pair" });
  row.append($("#map").closest("figure"), $("#solid"));
  row.style.gridTemplateColumns = "2fr 3fr";
  const operation = $("#operation-charts figure");
  $("main").append($("#answer .lead"), $(".cards"), row, operation);
  row.style.marginTop = "16px";
  for (const part of document.querySelectorAll("header, nav, footer, #details, .zoom, .picked")) {
    part.style.display = "none";
  }
  $("main").style.paddingBlock = "12px";
  dispatchEvent(new Event("beforeprint"));
}"""
WIDE = ".printing { --width: 1080px } .printing main { padding-inline: 16px }"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        folder = Path(scratch)
        result = (
            bes.load_result(sys.argv[1]) if sys.argv[1:] else bes.run(bes.write_example(folder))
        )
        write_report(result, folder)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 1000}, device_scale_factor=1.5)
        page.set_default_timeout(120_000)
        page.goto((folder / "report.html").as_uri())
        page.add_style_tag(content=WIDE)
        page.evaluate(ARRANGE)
        page.locator("main").screenshot(path=Path(__file__).with_name("example.png"))


if __name__ == "__main__":
    main()
