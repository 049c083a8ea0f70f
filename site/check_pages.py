"""Open each built page in Chromium, at a laptop's width and at a phone's, and look for what is cut off."""

import sys
from pathlib import Path

from playwright.sync_api import Page

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))
import lab  # noqa: E402

PAGES = ROOT / "site" / "_build" / "html"
LAPTOP, PHONE = 1366, 390

# Each equation's first symbols, how far it reaches beyond its box, and whether that scrolls.
EQUATIONS = """() => [...document.querySelectorAll("div.math")].map(box => ({
    name: (box.querySelector("mjx-assistive-mml") ?? box).textContent.slice(0, 40),
    beyond: box.scrollWidth - box.clientWidth,
    scrolls: getComputedStyle(box).overflowX == "auto",
    typeset: box.querySelector("mjx-container") != null,
}))"""
TOO_WIDE = "() => document.documentElement.scrollWidth > document.documentElement.clientWidth"


def problems(page: Page, path: Path) -> list[str]:
    """What is wrong with one page."""
    page.set_viewport_size({"width": LAPTOP, "height": 768})
    page.goto(path.as_uri())
    page.evaluate("() => window.MathJax?.startup?.promise")
    found = [f"bad TeX: {text}" for text in page.locator("mjx-merror").all_text_contents()]
    for equation in page.evaluate(EQUATIONS):
        if equation["beyond"] > 1 or not equation["typeset"]:
            found.append(f"at {LAPTOP} px, {equation['name']} is cut off or not typeset")

    page.set_viewport_size({"width": PHONE, "height": 768})
    for equation in page.evaluate(EQUATIONS):
        if equation["beyond"] > 1 and not equation["scrolls"]:
            found.append(f"at {PHONE} px, {equation['name']} does not scroll")
    if page.evaluate(TOO_WIDE):
        found.append(f"at {PHONE} px, the page is wider than the screen")
    if page.locator("article img").count() != page.locator("article a[href$='.png'] img").count():
        found.append("a figure cannot be enlarged")
    if path.parent.name == "notebooks" and page.locator("a.download[href$='.ipynb']").count() != 1:
        found.append("it has no link to download the notebook")
    return found


def main() -> int:
    """Exit with 1 if any page has a problem."""
    paths = [PAGES / "index.html", *PAGES.glob("*/**/*.html")]
    count = 0
    with lab.browser_page() as page:
        for path in sorted(paths):
            for problem in problems(page, path):
                print(f"{path.relative_to(PAGES)}: {problem}")
                count += 1
    print(f"Looked at {len(paths)} pages, and found {count} problems.")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
