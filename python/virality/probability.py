"""Probabilities for edges that have none.

Each model is a value for the ``probability=`` option of `Network` and `read_network`. A model sees
the rows after they are reversed, rid of self-loops and mirrored, and before repeats are merged.
"""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats, Singles
from virality._base._durations import DurationLike, duration
from virality._base._findings import tell
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._native import edge_uniforms
from virality._networks._base_class import BELOW_1, MOST_HAZARD
from virality._networks._contacts._clock import TimeOptions, clock_for, meetings
from virality._networks._contacts._from_table import placed
from virality._networks._contacts._time_columns import find_times, table_times
from virality._networks._network import NetworkLike, as_network, graph_of
from virality._networks._tables._columns import counts_column, looks_like_time, with_role
from virality._networks._tables._directed_rows import Rows
from virality._networks._tables._probabilities import ProbabilityModel

__all__ = ["contact_rate", "fit_lognormal", "lognormal", "trivalency", "weighted_cascade"]

# Pickled models name the private functions below, so those keep their names and arguments.

_THREE_LEVELS = np.array([0.1, 0.01, 0.001])


def weighted_cascade() -> ProbabilityModel:
    """Each row has probability 1 / (the number of rows that end at its target).

    Repeated rows count separately, and are then merged as `repeats` says.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": ["a", "b"], "to": ["c", "c"]})
    >>> vr.Network(edges, probability=vr.probability.weighted_cascade()).edges.rows()
    [('a', 'c', 0.5), ('b', 'c', 0.5)]
    """
    return ProbabilityModel("weighted_cascade()", _inverse_in_degree)


def _inverse_in_degree(rows: Rows) -> Floats:
    return (1.0 / np.maximum(np.bincount(rows.targets), 1))[rows.targets]


def contact_rate(
    rate: float, column: str | None = None, *, per: DurationLike | None = None
) -> ProbabilityModel:
    """Each row has probability 1 − exp(−rate × exposure).

    Merging repeated rows as independent chances is then the same as adding their exposures. No
    exposure makes an edge certain: the probability stops at the largest number below 1.

    Parameters
    ----------
    rate
        Transmissions for each unit of exposure.
    column
        The exposure: a count or a duration, as a number. Without it each row counts 1, and is one
        observation for `rank_uncertainty`. If the table has times, the rows of one meeting are
        one observation together.
    per
        For contacts that last, in place of `column`: the exposure is the contact's length, in units
        of this duration. With ``per="1h"``, `rate` counts transmissions an hour.

    Raises
    ------
    InputError
        If `rate` is negative; when the network is built, if an exposure is missing, negative or
        infinite, or `per` is given and the rows have no ends.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": ["a"], "to": ["b"], "minutes": [30]})
    >>> net = vr.Network(edges, probability=vr.probability.contact_rate(0.01, "minutes"))
    >>> round(net.edges["probability"].item(), 4)
    0.2592
    >>> calls = pl.DataFrame({"from": ["a"], "to": ["b"], "start": [10], "end": [40]})
    >>> log = vr.Contacts(calls, probability=vr.probability.contact_rate(0.6, per=60))
    >>> round(log.edges["probability"].item(), 4)
    0.2592
    """
    rate = _options.number("rate", rate)
    if column is not None and not isinstance(column, str):
        raise InputError(f"the exposure must be a column name, not {shown(column)}")
    if per is not None:
        duration("per", per)
        if column is not None:
            raise InputError(
                f"column {shown(column)} and {spell('per')} each give the exposure; leave one out"
            )
        name = f"contact_rate({rate:g}, per={shown(per)})"
        return ProbabilityModel(name, partial(_contact_per, rate, per))
    arguments = f"{rate:g}" if column is None else f"{rate:g}, {shown(column)}"
    return ProbabilityModel(f"contact_rate({arguments})", partial(_contact, rate, column))


def _contact(rate: float, column: str | None, rows: Rows) -> Floats:
    if column is None:
        counts = counts_column(rows.table.edges, rows.ends, rows.table.times)
        if counts is not None:
            tell(
                "input",
                f"each row counts as one contact, and column {shown(counts)} is not used; if it "
                f"holds counts or durations, say {spelling().contact_rate(counts)}",
            )
        if not rows.table.times:
            rows.counts = _shares_of_meetings(rows)
        if rows.lengths is not None:
            rows.hazards = np.full(len(rows), min(rate, MOST_HAZARD))
        return np.full(len(rows), min(-np.expm1(-rate), BELOW_1))
    name = rows.named(column, "exposure")
    what = f"the exposure in column {shown(name)}"
    exposure = rows.numbers(rows.use(name), what)
    usable = np.isfinite(exposure) & (exposure >= 0)
    if not usable.all():
        row = int(usable.argmin())
        raise InputError(
            f"{what} is {shown(float(exposure[row]))} at {rows.place(row)}; "
            "an exposure is a finite number of 0 or more; correct or drop the row"
        )
    return _exposed(rate, exposure, rows)


def _contact_per(rate: float, per: DurationLike, rows: Rows) -> Floats:
    if rows.lengths is None:
        raise InputError(
            f"{spell('per', per)} needs contacts that last, and these rows have no end; read them "
            f"through {spelling().in_time(None)} and {spell('end')}, or take the exposure from a "
            f"column, as in {spelling().contact_rate('minutes')}"
        )
    lengths = rows.lengths(per, rows.origins)
    if (count := np.count_nonzero(lengths == 0)) > len(lengths) / 100:
        tell(
            "caution",
            f"{count:,} of the {len(lengths):,} contacts end as they begin, and so never transmit "
            "at a rate; if the times count whole days, write them as dates, or add 1 to each end",
        )
    return _exposed(rate, lengths, rows)


def _exposed(rate: float, exposure: Floats, rows: Rows) -> Floats:
    with np.errstate(over="ignore"):
        hazards = np.minimum(rate * exposure, MOST_HAZARD)
    rows.hazards = None if rows.lengths is None else hazards
    return np.minimum(-np.expm1(-hazards), BELOW_1)


def _shares_of_meetings(rows: Rows) -> Singles:
    """Each row's share of its meeting, which is all of it unless a column holds the times."""
    for column in rows.table.edges.drop(rows.ends):
        # A static network needs no times, so unreadable ones are no reason to refuse it.
        with suppress(InputError):
            if with_role([column.name], "time") or looks_like_time(column):
                names = find_times(rows.table.edges, column.name)
                times = placed([table_times(rows.table, names, None)], rows)
                clock = clock_for(times, TimeOptions())
                ticks, _ = clock.ticks_of(times, rows.origins)
                alike = rows.sources, rows.targets, np.full(len(rows), 0.5)
                return meetings(rows.nodes.height, clock, ticks, alike)[1]
    return np.ones(len(rows), np.float32)


def lognormal(shape: float, scale: float, seed: int | None = 0) -> ProbabilityModel:
    """Each edge draws scale × exp(shape × Z), with Z standard normal.

    A draw depends only on `seed` and the labels of the edge's source and target: not on the order
    of the rows, nor on the other edges. The two directions of a pair draw separately.

    Parameters
    ----------
    shape
        The standard deviation of the logarithm.
    scale
        The median.
    seed
        The random seed; None draws one.

    Raises
    ------
    InputError
        If a parameter is out of range; when the network is built, if a draw is above 1.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": range(1000), "to": range(1, 1001)})
    >>> net = vr.Network(edges, probability=vr.probability.lognormal(0.5, 0.01))
    >>> round(net.edges["probability"].median(), 2)
    0.01
    """
    shape = _options.number("shape", shape)
    scale = _options.number("scale", scale, 0, 1, ends="(]")
    seed = _options.random_seed(seed)
    name = f"lognormal({shape:g}, {scale:g}, seed={seed})"
    return ProbabilityModel(name, partial(_lognormal, shape, scale, seed))


def _lognormal(shape: float, scale: float, seed: int, rows: Rows) -> Floats:
    from scipy.special import ndtri

    with np.errstate(over="ignore"):
        return scale * np.exp(shape * ndtri(_uniforms(rows, seed)))


def trivalency(seed: int | None = 0) -> ProbabilityModel:
    """Each edge draws 0.1, 0.01 or 0.001, with equal chances.

    A draw depends only on `seed` and the labels of the edge's source and target.

    Raises
    ------
    InputError
        If `seed` is neither None nor a whole number of 0 or more.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": range(100), "to": range(1, 101)})
    >>> net = vr.Network(edges, probability=vr.probability.trivalency())
    >>> sorted(set(net.edges["probability"]))
    [0.001, 0.01, 0.1]
    """
    seed = _options.random_seed(seed)
    return ProbabilityModel(f"trivalency(seed={seed})", partial(_trivalency, seed))


def _trivalency(seed: int, rows: Rows) -> Floats:
    return _THREE_LEVELS[(3 * _uniforms(rows, seed)).astype(np.uint8)]


def _uniforms(rows: Rows, seed: int) -> Floats:
    labels = rows.labels
    if labels.dtype == pl.Binary:
        labels = labels.bin.encode("hex")
    elif labels.dtype == pl.Duration:
        labels = labels.to_physical()
    return edge_uniforms(labels.cast(pl.String).to_list(), rows.sources, rows.targets, seed=seed)


class LognormalFit(NamedTuple):
    """The arguments of `lognormal`."""

    shape: float
    scale: float


def fit_lognormal(net: NetworkLike) -> LognormalFit:
    """The maximum-likelihood lognormal of a network's probabilities.

    ``lognormal(*fit_lognormal(net))`` gives another network probabilities like those of `net`.

    Returns
    -------
    LognormalFit
        ``shape``, the standard deviation of the logarithms, and ``scale``, the geometric mean.

    Raises
    ------
    InputError
        If the network has no edges.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": [1, 2], "to": [2, 3], "p": [0.01, 0.04]})
    >>> fit = vr.probability.fit_lognormal(edges)
    >>> round(fit.shape, 4), round(fit.scale, 4)
    (0.6931, 0.02)
    """
    logs = np.log(graph_of(as_network(net)).probabilities())
    if not len(logs):
        raise InputError("the network has no edges, so there are no probabilities to fit")
    return LognormalFit(float(logs.std()), float(np.exp(logs.mean())))
