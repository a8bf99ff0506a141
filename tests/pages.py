"""Makes reports, and reads them back without a browser."""

from collections import defaultdict
from html.parser import HTMLParser
from pathlib import Path
from unittest.mock import patch

import polars as pl

import virality as vr

DATA = Path(__file__).parents[1] / "examples" / "data"
SECTIONS = ["findings", "ranking", "picture", "sizes", "risk", "rate", "choices", "method"]
OUTBREAKS_FIRST = [
    "findings",
    "sizes",
    "curve",
    "risk",
    "rate",
    "ranking",
    "picture",
    "choices",
    "method",
]
HOSTILE = [
    "<img src=x onerror=alert(1)>",
    "</script><script>alert(1)",
    "=1+1",
    '</text></svg><b id="x">',
    "$\\frac{$ and $x$",
    "{{ 7 * 7 }} &amp; \"q\" 'r'",
    "url(#a) 病棟 🦠",
]
POLICIES = {
    HOSTILE[4]: vr.policy.isolate("12h", share=0.5),
    HOSTILE[3]: [vr.policy.test("2d"), vr.policy.close("ward", after=2, duration="3d")],
    "a long name " * 9: vr.policy.protect(pl.col("role") == "nurse", efficacy=0.8),
    "nothing": [],
}
_VOID = {"meta", "link", "input"}


class Page(HTMLParser):
    """`text[id]` is the text of an element, and `table(id)` the cells of a table's body."""

    def __init__(self, path):
        super().__init__()
        self.path, self.ids, self.tags, self.references = path, [], set(), []
        self._open, self._texts, self._rows = [], defaultdict(str), defaultdict(list)
        self.feed(path.read_text(encoding="utf-8"))
        assert self._open == []
        self.text = {name: " ".join(text.split()) for name, text in self._texts.items()}

    def lines(self, name):
        return self._texts[name]

    def table(self, name):
        return [[" ".join(cell.split()) for cell in row] for row in self._rows[name][1:]]

    def handle_starttag(self, tag, attributes):
        own = dict(attributes)
        self.tags.add(tag)
        self.ids += [own["id"]] if "id" in own else []
        self.references += [own[name] for name in ("href", "src", "clip-path") if name in own]
        if tag not in _VOID:
            self._open.append((tag, own.get("id")))
        if tag == "tr":
            self._table().append([])
        elif tag in ("td", "th"):
            self._table()[-1].append("")

    def handle_endtag(self, tag):
        assert self._open.pop()[0] == tag

    def handle_data(self, data):
        for _, name in self._open:
            if name:
                self._texts[name] += data
        if any(tag in ("td", "th") for tag, _ in self._open):
            self._table()[-1][-1] += data

    def _table(self):
        return self._rows[next(name for tag, name in self._open if tag == "table")]


def made(folder, net, **options):
    vr.report(net, path := folder / "page.html", **options)
    return Page(path)


def without_figures():
    """They take most of the time of a small report."""
    return patch("virality._report._page.figure", return_value="")


def worded(folder, net, **options):
    with without_figures():
        return made(folder, net, **options)


def ward():
    return vr.read_contacts(
        DATA / "contacts.csv",
        time="day",
        time_unit="d",
        source="staff_1",
        target="staff_2",
        undirected=True,
        begin="random",
        probability=vr.probability.contact_rate(0.003, "minutes"),
        nodes=DATA / "staff.csv",
    )


def hostile():
    """Each label is also the name of a group, and the column of groups has such a name too."""
    edges = pl.DataFrame({"source": HOSTILE, "target": [*HOSTILE[1:], HOSTILE[0]]})
    nodes = pl.DataFrame({"node": HOSTILE, HOSTILE[1]: HOSTILE})
    looped = pl.concat([edges, edges.head(1).with_columns(target="source")])
    return vr.Network(looped, probability=0.4, nodes=nodes)
