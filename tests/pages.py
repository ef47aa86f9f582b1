"""Reads a calculation sheet as a browser does: as sections, tables and drawings."""

from html.parser import HTMLParser
from pathlib import Path

import sweep

EMPTY = {"meta", "link", "img", "input", "br"}
HEADINGS = {"h1", "h2", "h3", "h4", "h5"}


class Element:
    def __init__(self, tag, attributes=()):
        self.tag, self.attributes, self.children = tag, dict(attributes), []

    def all(self, tag, kind=None):
        """The elements within it that have a tag, and perhaps a class."""
        found = []
        for child in self.children:
            if isinstance(child, Element):
                if child.tag == tag and kind in (None, child.attributes.get("class")):
                    found.append(child)
                found += child.all(tag, kind)
        return found

    @property
    def text(self):
        if self.tag in ("script", "style", "details"):
            return ""
        parts = (child if isinstance(child, str) else child.text for child in self.children)
        return " ".join(" ".join(parts).split())

    @property
    def title(self):
        """A section's heading, or a table's caption."""
        first = next(child for child in self.children if isinstance(child, Element))
        return first.text if first.tag in {*HEADINGS, "caption"} else ""

    @property
    def titles(self):
        return [section.title for section in self.all("section")]

    def section(self, start):
        """The first section whose heading starts so."""
        return next(own for own in self.all("section") if own.title.startswith(start))

    def table(self, caption):
        return next(own for own in self.all("table") if own.title == caption)

    @property
    def rows(self):
        """Each row of its tables, as its cells by their headings."""
        found = []
        for table in [self] if self.tag == "table" else self.all("table"):
            headings = [cell.text for cell in table.all("th")]
            for row in table.all("tbody")[0].all("tr"):
                found.append(dict(zip(headings, (c.text for c in row.all("td")), strict=True)))
        return found

    def row(self, first):
        """The first row that begins with this cell."""
        return next(row for row in self.rows if next(iter(row.values())) == first)

    def numbers(self, first):
        """The other cells of that row."""
        return [float(cell) for cell in list(self.row(first).values())[1:]]

    @property
    def formulas(self):
        return ["".join(formula.children) for formula in self.all("pre", "formula")]


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("page")]

    def handle_starttag(self, tag, attributes):
        self.open[-1].children.append(element := Element(tag, attributes))
        if tag not in EMPTY:
            self.open.append(element)

    def handle_endtag(self, tag):
        if tag not in EMPTY:
            assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def read_page(path):
    parser = _Parser()
    parser.feed(Path(path).read_text(encoding="utf-8"))
    (page,) = parser.open
    return page


def page_of(result):
    sweep.report(result, "page.html")
    return read_page("page.html")
