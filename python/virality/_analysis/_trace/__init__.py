"""Tracing an outbreak back from its cases: its source, who infected whom, and the hidden cases."""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from virality._analysis._trace._line_list import Observations, TableLike, observations
from virality._analysis._uncertainty import checked_rate_factor
from virality._base import _options
from virality._base._arrays import Floats
from virality._base._findings import tell
from virality._base._wording import counted, shown, spell, spelling
from virality._errors import InputError, UnsuitableOptionError
from virality._measures._scenario import Scenario, checked_scenario
from virality._native import trace as run_chains
from virality._networks._base_class import label_of, labels_of
from virality._networks._contacts import Contacts, as_any_network, clock_of, log_of
from virality._runtime._progress import Progress
from virality.models import SIR

# Work counts the contacts that the chains read. A log of up to so many nodes gets the first amount,
# and a larger one falls towards the second. After the third, chains that differ are given up.
_FEW_NODES = 6
_WORK = 2.5e9, 1.2e8, 3.2e10
# The sampler needs some infections from outside, so this many stand for none.
_LEAST_OUTSIDE = 1e-9


class _Tables(NamedTuple):
    nodes: pl.DataFrame
    infectors: pl.DataFrame
    rate: pl.DataFrame


class Trace(_Tables):
    """The three tables of `trace`, which also has the attributes `tree` and `error`."""

    tree: pl.DataFrame
    error: float


def trace(
    contacts: Contacts,
    cases: TableLike,
    *,
    model: SIR,
    reported: float = 1,
    tests: TableLike | None = None,
    now: Any = None,
    sensitivity: float = 1,
    specificity: float = 1,
    rate_factor: float = 3,
    outside: float = 0.01,
    seed: int | None = 0,
) -> Trace:
    """Infer where an outbreak began, who infected whom, and who is infected but not yet known.

    The results are probabilities under the model, given a log that misses some contacts. They are
    no proof that one person infected another.

    Parameters
    ----------
    contacts
        The log. Its `begin` is not used: the outbreak may have begun at any time until `now`.
    cases
        A table or a file with ``node, onset``. A date means some time on that day. A case may lack
        its onset if it has a positive test.
    model
        A `models.SIR`.
    reported
        The share of the onsets until `now` that are listed.
    tests
        A table or a file with ``node, time, positive``. A test looks for a node that is infectious.
    now
        By default the last time of the log or the observations. A date means the end of that day.
    sensitivity, specificity
        The probability that a test is right about a node that is infectious, and about another.
    rate_factor
        Before the cases are seen, all hazards are right within this factor, with 95%.
    outside
        The expected number of further infections from outside, from the log's first time to `now`.
    seed
        The random seed; None draws one.

    Returns
    -------
    nodes : polars.DataFrame
        ``node, source, infected, infectious``: the probabilities that it began the outbreak, has
        been infected, and is infectious at `now`.
    infectors : polars.DataFrame
        ``node, infector, probability``, given that the node was infected. A null infector is the
        outside, also for the source.
    rate : polars.DataFrame
        ``factor, low, high``: the median and the 95% interval of the factor on all hazards.

    The named tuple also has ``.tree``, the likeliest transmission tree, and ``.error``, the largest
    standard error that the sampling leaves in a probability.

    Raises
    ------
    InputError
        For a static network, for a row that cannot be read or explained, or if the sampler's chains
        do not come to agree.

    Examples
    --------
    >>> log = pl.DataFrame({"time": [2, 5], "from": ["a", "b"], "to": ["b", "c"]})
    >>> cases = pl.DataFrame({"node": ["a", "c"], "onset": [1, 6]})
    >>> model = vr.models.SIR(3, latent=1)
    >>> found = vr.trace(vr.Contacts(log, probability=0.5), cases, model=model, reported=0.8)
    >>> found.tree.select("node", "infector", pl.col("probability").round(1)).rows()
    [('a', None, 1.0), ('b', 'a', 1.0), ('c', 'b', 1.0)]
    """
    shares = {"reported": reported, "sensitivity": sensitivity, "specificity": specificity}
    options = {name: _options.number(name, x, 0, 1, ends="(]") for name, x in shares.items()}
    options["rate_sd"] = np.log(checked_rate_factor(rate_factor)) / NormalDist().inv_cdf(0.975)
    outside = _options.number("outside", outside)
    scenario = _scenario(contacts, model, _options.random_seed(seed))
    seen = observations(scenario, cases, tests, now)
    found = _sampled(scenario, seen, max(outside, _LEAST_OUTSIDE), options)
    _check_outside(found, outside)
    return found


def _scenario(contacts: Contacts, model: SIR, seed: int) -> Scenario:
    if not isinstance(net := as_any_network(contacts), Contacts):
        raise InputError(
            "tracing compares the times of onsets with those of contacts, and a static network has "
            f"no times; read the log through {spelling().in_time(None)}"
        )
    if not isinstance(model, SIR):
        raise InputError(f"tracing needs the periods of a disease; use {spelling().sir()}")
    scenario, log = checked_scenario(net, model, seed=seed), log_of(net)
    if not net.n_edges:
        raise InputError("the log has no contacts to trace")
    timing, ends = clock_of(net).options, log.ends()
    is_immediate = timing.ties == "chain" and not scenario.kernel_model.latent
    if is_immediate and (ends is None or (ends == log.ticks()).any()):
        raise InputError(
            f"tracing cannot order the infections that {spell('ties', 'chain')} puts in one "
            f"instant; give the model {spell('latent')}, or use {spell('ties', 'separate')}"
        )
    if timing.rule() == "at":
        tell("caution", f"tracing infers the beginning, and does not use {spell('begin')}")
    return scenario


def _sampled(
    scenario: Scenario, seen: Observations, outside: float, options: dict[str, float]
) -> Trace:
    net, (first, now) = scenario.net, seen.horizon
    assert isinstance(net, Contacts)
    usual = max(_WORK[0] * min(_FEW_NODES / net.n_nodes, 1) ** 2, _WORK[1])
    request = options | {
        "model": scenario.kernel_model,
        "unit": seen.unit,
        "horizon": seen.horizon,
        "cases": seen.cases.ravel(),
        "tests": seen.tests.ravel(),
        "outside": outside / (now - first) / (net.n_nodes - 1),
        "work": (usual, _WORK[2]),
        "seed": scenario.seed,
    }
    try:
        with Progress("Tracing") as progress:
            outcome = run_chains(progress.runner(), log_of(net), request)
    except UnsuitableOptionError as cause:
        raise InputError(f"{cause}; check the last observation, and {spell('now')}") from None
    if len(outcome) == 2:
        raise _refusal(net, seen, *outcome)
    nodes, links, rate, error = outcome
    tell("method", f"the chains agree, with a standard error of at most {error:.2g}")
    labels, (source, infected, infectious, *times) = labels_of(net), nodes.T
    links = links[np.lexsort((-links[:, 2], links[:, 0]))]

    def labelled(rows: Floats) -> pl.DataFrame:
        node, infector = (pl.Series(rows[:, i], nan_to_null=True).cast(pl.UInt32) for i in (0, 1))
        columns = labels.gather(node), labels.gather(infector), rows[:, 2]
        return pl.DataFrame(dict(zip(("node", "infector", "probability"), columns, strict=True)))

    # The source is counted apart, so its noise could otherwise put it above the infection.
    chances = {"source": source, "infected": np.fmax(infected, source), "infectious": infectious}
    found = Trace(
        pl.DataFrame({"node": labels, **chances}),
        labelled(links),
        pl.DataFrame([rate], ["factor", "low", "high"], orient="row"),
    )
    tree, onsets = _likeliest_tree(links, infected, times[0]), np.full(net.n_nodes, np.nan)
    onsets[seen.cases[:, 0].astype(int)] = seen.onsets
    means = {"infected": times[0], "infectious": times[1], "onset": onsets, "recovered": times[2]}
    at, cases = clock_of(net).times_at, tree[:, 0].astype(int)
    found.tree = labelled(tree).with_columns(
        **{k: at(x[cases] * seen.unit) for k, x in means.items()}
    )
    found.error = error
    return found


def _likeliest_tree(links: Floats, infected: Floats, times: Floats) -> Floats:
    """For each likely case by time, its likeliest link to an earlier one or to the outside."""
    cases = np.flatnonzero(infected >= min(0.5, infected.max()))
    cases = cases[np.argsort(times[cases], kind="stable")]
    places = np.full(len(infected), len(cases))
    places[cases] = np.arange(len(cases))
    links = np.r_[links, np.c_[cases, np.full(len(cases), np.nan), np.zeros(len(cases))]]
    own, other = places[np.nan_to_num(links[:, :2].T).astype(int)]
    is_allowed = (own < len(cases)) & (np.isnan(links[:, 1]) | (other < own))
    tree: Floats = links[is_allowed][np.unique(own[is_allowed], return_index=True)[1]]
    return tree


def _refusal(net: Contacts, seen: Observations, cause: str, node: int) -> InputError:
    if cause == "disagreed":
        return InputError(
            "the sampler's chains did not come to agree, least of all about node "
            f"{shown(label_of(net, node))}, so no probability can be trusted; give any fixed "
            f"period a standard deviation, raise {spell('outside')}, or trace the early "
            f"cases alone with an earlier {spell('now')}"
        )
    if cause == "outside the log":
        times = clock_of(net).times
        return seen.refusal(
            node,
            f"was ill so far outside the log, which runs from {times[0]} to {times[-1]}, that the "
            "model's periods cannot explain it; correct or drop the row, or repeat the log with "
            f"{spell('cycle')}",
        )
    if node >= net.n_nodes:
        return InputError(f"no source fits what was observed; lower {spell('reported')}")
    return seen.refusal(
        node,
        "has an onset and tests that no course of the disease gives together; correct them, lower "
        f"{spell('sensitivity')} or {spell('specificity')}, or let the periods vary more",
    )


def _check_outside(found: Trace, expected: float) -> None:
    roots = found.infectors.filter(pl.col("infector").is_null()).join(found.nodes, on="node")
    further = roots.select(
        "node", share=pl.col("probability") * pl.col("infected") - pl.col("source")
    )
    count, node = further["share"].sum(), shown(further.sort("share")["node"][-1])
    if not expected and count > 0.5:
        raise InputError(
            f"no single outbreak on these contacts explains node {node} with the other cases; "
            f"give {spell('outside')} a value above 0"
        )
    if count > 3 * expected + 0.5:
        tell(
            "caution",
            f"beside the source, about {counted(round(count), 'case')} came from outside, such as "
            f"{node}, where {spell('outside')} expects {expected:g}; the log may miss contacts, "
            f"{spell('reported')} may be too high, or the periods may vary more than the model's",
        )
