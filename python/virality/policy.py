"""Policies against spread. Each is a value for `evaluate`, and belongs to no one network."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import polars as pl

from virality._base import _options
from virality._base._durations import DurationLike, duration as checked_duration
from virality._base._wording import spell
from virality._errors import InputError
from virality._networks._edges import EdgeSelection, given_edges
from virality._networks._nodes import NodeSelection, given_labels
from virality._networks._tables._to_polars import as_frame, is_frame

__all__ = ["close", "cut", "isolate", "protect", "test"]


@dataclass(frozen=True, eq=False)
class Protection:
    """What `protect` returns."""

    nodes: pl.Series | pl.Expr
    efficacy: float


@dataclass(frozen=True, eq=False)
class Cut:
    """What `cut` returns."""

    edges: pl.DataFrame | pl.Expr
    efficacy: float
    # A side that is None is open.
    during: tuple[Any, Any] | None = None


@dataclass(frozen=True, eq=False)
class Isolation:
    """What `isolate` returns."""

    delay: DurationLike
    share: float


@dataclass(frozen=True, eq=False)
class Screening:
    """What `test` returns."""

    every: DurationLike
    sensitivity: float
    nodes: pl.Series | pl.Expr | None


@dataclass(frozen=True, eq=False)
class Closure:
    """What `close` returns."""

    group: str | pl.Expr | None
    after: int
    duration: DurationLike


Reaction: TypeAlias = Isolation | Screening | Closure
Policy: TypeAlias = Protection | Cut | Reaction


def protect(nodes: NodeSelection, efficacy: float = 1) -> Protection:
    """Make nodes immune, as by a vaccine or by suspending their accounts.

    Parameters
    ----------
    nodes
        Labels, a frame with a ``node`` column such as the result of `select_blockers`, or an
        expression over the node attributes.
    efficacy
        In each trial, each of the nodes is immune with this probability, independently of the
        others. It then neither catches nor starts anything.

    Raises
    ------
    InputError
        If `efficacy` is outside [0, 1], or the nodes come with other efficacies.

    Examples
    --------
    >>> net = vr.Network(pl.DataFrame({"from": ["a", "b"], "to": ["b", "c"]}), probability=1)
    >>> policies = {"vaccinate b": vr.policy.protect(["b"], efficacy=0.7)}
    >>> vr.evaluate(net, policies, start=["a"])["prevented"].round(1).to_list()
    [0.0, 1.4]
    """
    if nodes is None:
        raise _options.refusal("nodes", "labels, a frame of them, or an expression", nodes)
    nodes, efficacy = _checked("nodes", nodes, efficacy)
    labels = nodes if isinstance(nodes, pl.Expr) else given_labels(nodes, "nodes")
    return Protection(labels, efficacy)


def cut(
    edges: EdgeSelection,
    efficacy: float = 1,
    during: tuple[Any, Any] | Literal["always"] | None = None,
) -> Cut:
    """Weaken or remove edges, as by masks, by separate shifts or by hiding posts.

    Parameters
    ----------
    edges
        A frame of ``source, target``, a list of such pairs, or an expression over the network's
        `edges`, which also sees a node attribute ``role`` as ``source_role`` and ``target_role``.
        A listed pair means both directions where it is undirected, and an expression picks each
        direction on its own. On `Contacts` a pair stands for all its contacts, unless the frame
        also has their ``time`` or ``end``.
    efficacy
        The edges keep ``1 − efficacy`` of their probability.
    during
        On `Contacts`, two times. The cut holds from the first up to, but not including, the second;
        a date includes its whole day, and None leaves a side open. On a log that repeats they count
        on through the repeats, so the cut happens once. An expression that uses the times of such a
        log needs this option, and ``"always"`` then cuts its contacts in every repeat.

    Raises
    ------
    InputError
        If `edges` has none of these forms, or comes with other efficacies, if `efficacy` is
        outside [0, 1], or if `during` is no pair.

    Examples
    --------
    >>> net = vr.Network(pl.DataFrame({"from": ["a", "b"], "to": ["b", "c"]}), probability=1)
    >>> policies = {"masks": vr.policy.cut(pl.col("source") == "b", efficacy=0.4)}
    >>> vr.evaluate(net, policies, start=["a"])["spread"].round(1).to_list()
    [2.0, 1.6]
    """
    edges, efficacy = _checked("edges", edges, efficacy)
    span = (None, None) if isinstance(during, str) and during == "always" else during
    if span is not None and not (isinstance(span, tuple | list) and len(span) == 2):
        raise _options.refusal("during", "a pair of times, (first, end), or 'always'", during)
    return Cut(given_edges(edges), efficacy, span and (span[0], span[1]))


def isolate(delay: DurationLike = 0, share: float = 1) -> Isolation:
    """Send cases with symptoms home until they recover. It needs `Contacts` and `models.SIR`.

    Parameters
    ----------
    delay
        The time from the onset of symptoms until the case is detected.
    share
        The share of the cases with symptoms that are detected.

    Raises
    ------
    InputError
        If `delay` is no duration, or `share` is outside [0, 1].

    Examples
    --------
    >>> log = pl.DataFrame({"time": [1, 3], "from": ["a", "a"], "to": ["b", "c"]})
    >>> contacts, sir = vr.Contacts(log, probability=1.0, begin=0), vr.models.SIR(5)
    >>> table = vr.evaluate(contacts, {"home": vr.policy.isolate(delay=2)}, start="a", model=sir)
    >>> table.select("policy", "spread", "absence").rows()
    [('none', 2.0, 0.0), ('home', 1.0, 6.0)]
    """
    checked_duration("isolate.delay", delay, may_be_zero=True)
    return Isolation(delay, _options.number("isolate.share", share, 0, 1, ends="[]"))


def test(
    every: DurationLike, sensitivity: float = 1, nodes: NodeSelection | None = None
) -> Screening:
    """Test at fixed times, and send those who are found home until they recover.

    It needs `Contacts` and `models.SIR`.

    Parameters
    ----------
    every
        The time between tests. The first is at the log's first time.
    sensitivity
        The probability that a test detects a node that is infectious, with symptoms or without.
    nodes
        Who is tested, as in `protect`. The default is everyone.

    Raises
    ------
    InputError
        If `every` is no duration above 0, or `sensitivity` is outside [0, 1].

    Examples
    --------
    >>> log = pl.DataFrame({"time": [0, 3], "from": ["a", "b"], "to": ["b", "c"]})
    >>> contacts, tests = vr.Contacts(log, probability=1.0, begin=0), vr.policy.test(2, nodes="b")
    >>> table = vr.evaluate(contacts, {"test b": tests}, start="a", model=vr.models.SIR(5))
    >>> table.select("policy", "spread", "absence").rows()
    [('none', 2.0, 0.0), ('test b', 1.0, 3.0)]
    """
    checked_duration("test.every", every)
    sensitivity = _options.number("sensitivity", sensitivity, 0, 1, ends="[]")
    if nodes is None or isinstance(nodes, pl.Expr):
        return Screening(every, sensitivity, nodes)
    if _options.is_dictionary(nodes):
        raise _options.refusal("nodes", "labels, a frame of them, or an expression", nodes)
    return Screening(every, sensitivity, given_labels(nodes, "nodes"))


# Where a user's test module imports it, pytest would take it for a test.
vars(test)["__test__"] = False


def close(group: str | pl.Expr | None, *, after: int, duration: DurationLike) -> Closure:
    """Send a whole group home once enough of its members have been detected.

    List it together with `isolate` or `test`, which detect them. A group counts only the
    detections while it is open, and can close again.

    Parameters
    ----------
    group
        A node column, or an expression over them. A node whose group is null is in none. None
        makes one group of everyone.
    after
        How many detections close a group.
    duration
        How long it stays closed.

    Raises
    ------
    InputError
        If `after` is below 1, or `duration` is no duration above 0.

    Examples
    --------
    >>> log = pl.DataFrame({"time": [1, 2], "from": ["a", "b"], "to": ["b", "c"]})
    >>> contacts, sir = vr.Contacts(log, probability=1.0, begin=0), vr.models.SIR(4)
    >>> both = [vr.policy.isolate(delay=2), vr.policy.close(None, after=1, duration=7)]
    >>> vr.evaluate(contacts, {"close": both}, start="a", model=sir)["spread", "absence"].row(1)
    (1.0, 21.0)
    """
    if not isinstance(group, str | pl.Expr | None):
        raise _options.refusal("group", "a node column's name, an expression or None", group)
    checked_duration("close.duration", duration)
    return Closure(group, _options.whole("close.after", after, least=1), duration)


def _checked(option: str, given: Any, efficacy: object) -> tuple[Any, float]:
    """The nodes or edges, unless they come with efficacies of their own, and the one efficacy."""
    efficacy, own = _options.number("efficacy", efficacy, 0, 1, ends="[]"), None
    if is_frame(given):
        given = as_frame(given, spell(option))
        column = given.get_column("efficacy", default=None)
        values = () if column is None else column.cast(pl.Float64, strict=False).unique()
        if any(value is None or abs(value - efficacy) > 1e-6 for value in values):
            own = "its column 'efficacy'"
    elif _options.is_dictionary(given):
        own = "the values of a dictionary"
    if own:
        raise InputError(
            f"{spell(option)} cannot use {own}, since a policy has one {spell('efficacy')}; give "
            "that, and list several policies together for several efficacies"
        )
    return given, efficacy
