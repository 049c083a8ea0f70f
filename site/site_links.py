"""Follow every link of the built pages. Sphinx checks those in Markdown, but not those in raw HTML."""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sphinx.application import Sphinx
from sphinx.util import logging

LOADED_FROM = {"img": "src", "script": "src", "link": "href"}
AFTER_THE_REST = 900  # other extensions copy files at the default priority, 500


class Page(HTMLParser):
    """A page's anchors, the links that a reader can follow, and the files that it loads."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {""}  # a link without an anchor leads to the top
        self.links: list[str] = []
        self.loads: list[str] = []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = {name: value for name, value in attrs if value}
        if "id" in values:
            self.anchors.add(values["id"])
        if tag == "a" and "href" in values:
            self.links.append(values["href"])
        if LOADED_FROM.get(tag) in values:
            self.loads.append(values[LOADED_FROM[tag]])


def is_broken(address: str, source: Path, pages: dict[Path, Page]) -> bool:
    """True if an address within the site names a file or an anchor that is not there."""
    parts = urlsplit(address)
    if parts.scheme or parts.netloc:
        return False
    target = (source.parent / unquote(parts.path)).resolve() if parts.path else source
    if target in pages:
        return unquote(parts.fragment) not in pages[target].anchors
    return not target.is_file()


def check_links(app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    warn = logging.getLogger(__name__).warning
    pages = {path: Page(path) for path in Path(app.outdir).resolve().rglob("*.html")}
    for path, page in pages.items():
        for address in [*page.links, *page.loads]:
            if is_broken(address, path, pages):
                warn(f"{path} has a broken link: {address}")
        for address in page.loads:
            if urlsplit(address).netloc:
                warn(f"{path} would need a network to load {address}")


def setup(app: Sphinx) -> None:
    app.connect("build-finished", check_links, priority=AFTER_THE_REST)
