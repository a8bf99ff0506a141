"""Fills the templates. Importing this module needs the extra ``report``."""

import base64
import hashlib
from dataclasses import replace
from functools import cache, partial
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup, escape

from virality._base._findings import Finding
from virality._base._wording import counted, spell
from virality._native import VERSION
from virality._report import _figures, _groups, _wording
from virality._report._origin import without_folders
from virality._report._ranking import TABLE_ROWS
from virality._report._study import Study
from virality._report._svg import figure
from virality.plot._style import COLOURS

# With `TABLE_ROWS` and `_wording.LONGEST_LABEL`, these keep a page under 2 MB.
_FIGURE_ROWS = 30
_REMARKS = 40
# A shortened label keeps a longer copy. Those of the table may take this many bytes together.
_COPY_LENGTHS = (300, 200, 140, 100, 80)
_COPY_BYTES = 450_000


def page(study: Study, *, remarks: list[Finding], **sections: Any) -> str:
    ranking, risks = sections["ranking"], sections["risks"]
    rows = []
    if ranking:
        table = ranking.table.head(TABLE_ROWS)
        if risks:
            table = table.join(risks.table["node", "risk"], on="node", maintain_order="left")
        rows = study.rows(table)
    # What a cluster was doing says nothing about the results, and each choice shows its own method.
    unlisted = {"cluster", "guarantee"}
    distinct = [each for each in dict.fromkeys(remarks) if unlisted.isdisjoint(each.facts)]
    if not study.options.individuals:
        # Any message may quote a label, so the page has only its facts, which are numbers.
        distinct = [replace(each, text="") for each in distinct if each.kind != "method"]
    verb = "infect" if study.is_infection and study.scenario.values is None else "reach"
    script = _file("page.js") if ranking else ""
    template = _environment().get_template("page.html")
    return template.render(
        **sections,
        study=study,
        net=study.net,
        options=study.options,
        groups=study.groups,
        model=study.scenario.model,
        valued=study.scenario.values is not None,
        reach=verb,
        reaches="infects" if verb == "infect" else "reaches",
        reached=f"{verb}ed",
        rows=rows,
        copy_length=_copy_length(rows),
        doubts=[remark for remark in distinct if remark.kind not in ("note", "method")][:_REMARKS],
        methods=[remark for remark in distinct if remark.kind == "method"][:_REMARKS],
        drawn=min(study.top, _FIGURE_ROWS, len(rows)),
        figures=_drawings(study, rows, verb, **sections),
        style=Markup(_file("page.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _copy_length(rows: list[dict[str, Any]]) -> int:
    labels = [row["node"] for row in rows] + [row["group"].name for row in rows if row["group"]]
    longest = _COPY_LENGTHS[0]
    long = [label for label in labels if _wording.text(label) != _wording.text(label, longest)]

    def size(length: int) -> int:
        return sum(len(escape(_wording.text(label, length)).encode()) for label in long)

    return next((n for n in _COPY_LENGTHS if size(n) <= _COPY_BYTES), _wording.LONGEST_LABEL)


def _drawings(
    study: Study, rows: list[dict[str, Any]], verb: str, **sections: Any
) -> dict[str, Markup]:
    whole = study.scenario.values is None
    quantity = f"others {verb}ed" if whole else "value reached"
    wanted = {}
    if first := rows[: min(study.top, _FIGURE_ROWS)]:
        wanted["ranking"] = (
            "The spread of the first members, each with its range",
            partial(_figures.ranking, first, quantity),
        )
    if policies := sections["policies"]:
        if "absence" in policies.table.columns:
            wanted["costs"] = (
                "What each policy prevents, against the absence that it costs",
                partial(_figures.costs, policies, "cases" if whole else "value"),
            )
        if policies.curves:
            wanted["policies"] = (
                "The average cases so far under each policy",
                partial(_figures.curves, policies.curves, policies.step, "cases so far"),
            )
    if course := sections["course"]:
        wanted["curve"] = (
            "The new cases in each step of time, with their band",
            partial(_figures.curves, [course.curve], course.step, "new cases"),
        )
    if picture := sections["picture"]:
        directed = sections["reading"].direction.kind != "undirected"
        wanted["picture"] = (
            "The first members and their strongest links",
            partial(_figures.network, picture, directed),
        )
    if sizes := sections["sizes"]:
        wanted["sizes"] = (
            "The share of outbreaks of each size",
            partial(_figures.sizes, sizes, whole, quantity),
        )
    if sensitivity := sections["sensitivity"]:
        wanted["rates"] = (
            "The spread at each rate of transmission",
            partial(_figures.rates, sensitivity, quantity),
        )
    return {name: figure(name, *parts) for name, parts in wanted.items()}


@jinja2.pass_context
def _sentence(context: jinja2.runtime.Context, message: object) -> str:
    return _wording.sentence(without_folders(message, context["origin"].paths))


def _file(name: str) -> str:
    return (resources.files(__package__) / "templates" / name).read_text("utf-8")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_file),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "text": _wording.text,
        "sentence": _sentence,
        "without_folders": without_folders,
        "number": _wording.number,
        "percent": _wording.percent,
        "roughly": _wording.roughly,
        "ordinal": _wording.ordinal,
        "period": _wording.period,
        "variation": _wording.variation,
        "unit_name": _wording.unit_name,
        "counted": counted,
        "kind": lambda value: type(value).__name__,
    }
    environment.tests["figure"] = _wording.needs_a_noun
    environment.globals |= {
        "spell": spell,
        "version": VERSION,
        "colours": [*COLOURS, _figures.NO_COLOUR],
        "coloured": _groups.COLOURED,
        "smallest_group": _groups.SMALLEST,
        "leader_colours": _figures.LEADERS,
        "random_colour": _figures.RANDOM,
    }
    return environment
