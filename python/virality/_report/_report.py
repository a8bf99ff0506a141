"""One page that answers every question about a network, for readers who do not code."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from virality._base import _options
from virality._base._durations import DurationLike
from virality._base._extras import require
from virality._base._files import check_writable, given_path, write_whole
from virality._base._findings import collected
from virality._base._wording import shown
from virality._errors import InputError
from virality._measures._policies import PolicyLike
from virality._measures._scenario import Model
from virality._networks._contacts import AnyNetworkLike
from virality._networks._nodes import NodeSelection, NodeValue
from virality._report import _outbreaks
from virality._report._choices import blockers, monitors, seeds
from virality._report._course import course, takeoff
from virality._report._origin import Origin, python_call
from virality._report._picture import picture
from virality._report._policies import compared
from virality._report._ranking import ranking
from virality._report._reading import reading
from virality._report._sensitivity import sensitivity
from virality._report._study import Options, Study
from virality._runtime._config import settings
from virality._runtime._progress import Progress

# Without these there is no page.
_ESSENTIAL = ("ranking", "policies")
_NO_MEMORY = "there was not enough memory"
_WITHHELD = "the reason is left out, as it may name a member"


@dataclass(frozen=True)
class Missing:
    """Stands for a section that could not be computed."""

    reason: str

    def __bool__(self) -> bool:
        return False


def report(
    net: AnyNetworkLike,
    path: str | os.PathLike[str],
    *,
    model: Model | None = None,
    top: int = 20,
    group: str | pl.Expr | None = None,
    rate_factor: float = 1,
    block: DurationLike | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
    policies: Mapping[str, PolicyLike] | None = None,
    start: NodeSelection | None = None,
    individuals: bool = True,
) -> None:
    """Write one HTML file that says who spreads most, who is reached, and what to do about it.

    The page opens with its findings in plain sentences. Then come the ranking with its
    uncertainty, a picture of the network around the top, outbreak sizes, risks, the effect of the
    rate, and whom to seed, watch or block. It ends with how the network was read, what the model
    assumes, what was left out, and the call that repeats it.

    Under `models.SIR`, or with `policies`, `start` or ``individuals=False``, the outbreaks come
    first: what each policy prevents, the chance that one takes off, and the epidemic curve. Under
    `models.SIR` the page speaks of infection, and chooses no seeds.

    The file is under 2 MB and needs no connection. The work is bounded by counts, so the same
    call gives the same bytes. This needs the extra ``virality[report]``.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    path
        The file to write, which ends in ``.html`` or ``.htm``. It is written whole or not at all.
    model, steps, seed, value
        As in `simulate_spread`.
    top
        How many nodes count as the top of the ranking.
    group
        A node column, or an expression over them, by which each section is broken down.
    rate_factor, block
        As in `rank_uncertainty`. With neither these nor observations, the probabilities are taken
        as exact, and the page says so.
    trials
        The trials of each simulation, and a tenth of it for each draw of the probabilities. By
        default a budget sets them, so that they are fewer where outbreaks are large.
    policies, start
        As in `evaluate`. Nodes to watch or block are always chosen for a random start.
    individuals
        With False, the file holds no node's label and no figure of one node, so it has no ranking.
        Groups of fewer than five are pooled.

    Raises
    ------
    InputError
        If the path cannot be written, the network has no node, `group` is no node column, or as
        `rank_uncertainty` or `evaluate` does.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.report(edges, "chain.html", trials=1000)
    """
    seed = _options.random_seed(seed)
    options = Options(model, top, group, rate_factor, block, trials, steps, seed, value)
    options = options._replace(policies=policies, start=start, individuals=individuals).checked()
    target = checked_target(path)
    write_report(net, target, options, python_call(target, options))


def checked_target(path: object) -> Path:
    """The file of a report, if it can be written and the libraries that make it are there."""
    target = given_path(path)
    if target.suffix.lower() not in (".html", ".htm") and not os.path.isdir(target):
        raise InputError(f"a report is a web page, so end the name {shown(str(target))} in .html")
    check_writable(target)
    for module in ("jinja2", "matplotlib", "networkx"):
        require(module, "report")
    return target


def write_report(net: AnyNetworkLike, target: Path, options: Options, origin: Origin) -> None:
    from virality._report._page import page

    if checkpoint := settings().checkpoint:
        origin = replace(origin, paths=[*origin.paths, checkpoint])
    with collected() as remarks:
        study = Study(net, options)
        sections = _sections(study)
    read = reading(study.net, options.individuals)
    html = page(study, reading=read, remarks=origin.remarks + remarks, origin=origin, **sections)
    write_whole(target, lambda file: file.write(html.encode()))


def _sections(study: Study) -> dict[str, Any]:
    """What is not wanted is None. Without a ranking, nothing that names a node is computed."""
    individuals = study.options.individuals
    # A curve knows no limit on the steps.
    in_time = study.on_outbreaks and study.options.steps is None
    found: dict[str, Any] = {}
    makers: dict[str, tuple[object, Callable[[], object]]] = {
        "ranking": (individuals, lambda: ranking(study)),
        "picture": (individuals, lambda: picture(study, found["ranking"])),
        "routes": (individuals, lambda: _outbreaks.routes(study, found["ranking"])),
        "sizes": (True, lambda: _outbreaks.sizes(study, found["ranking"])),
        "takeoff": (True, lambda: takeoff(study, found["sizes"] or None)),
        "policies": (study.policies, lambda: compared(study, found["takeoff"] or None)),
        "course": (in_time, lambda: course(study, found["takeoff"] or None)),
        "risks": (individuals or study.groups, lambda: _outbreaks.risks(study)),
        "sensitivity": (True, lambda: sensitivity(study, found["ranking"])),
        "seeds": (individuals and not study.is_infection, lambda: seeds(study, found["ranking"])),
        "monitors": (individuals, lambda: monitors(study)),
        "blockers": (individuals, lambda: blockers(study, found["ranking"])),
    }
    with Progress("Making the report", len(makers), "sections") as progress:
        for name, (wanted, make) in makers.items():
            try:
                found[name] = make() if wanted else None
            except (InputError, MemoryError) as error:
                if name in _ESSENTIAL:
                    raise
                reason = str(error) if individuals else _WITHHELD
                found[name] = Missing(reason if isinstance(error, InputError) else _NO_MEMORY)
            progress.advance(1)
    return found
