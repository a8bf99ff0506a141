"""Policies against spread. Each is a value for `evaluate`, and belongs to no one network."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import polars as pl

from virality._base import _options
from virality._base._wording import spell
from virality._errors import InputError
from virality._networks._edges import EdgeSelection, given_edges
from virality._networks._nodes import NodeSelection, given_labels
from virality._networks._tables._to_polars import as_frame, is_frame

__all__ = ["cut", "protect"]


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


Policy: TypeAlias = Protection | Cut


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


def cut(edges: EdgeSelection, efficacy: float = 1) -> Cut:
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

    Raises
    ------
    InputError
        If `edges` has none of these forms, or comes with other efficacies, or `efficacy` is
        outside [0, 1].

    Examples
    --------
    >>> net = vr.Network(pl.DataFrame({"from": ["a", "b"], "to": ["b", "c"]}), probability=1)
    >>> policies = {"masks": vr.policy.cut(pl.col("source") == "b", efficacy=0.4)}
    >>> vr.evaluate(net, policies, start=["a"])["spread"].round(1).to_list()
    [2.0, 1.6]
    """
    edges, efficacy = _checked("edges", edges, efficacy)
    return Cut(given_edges(edges), efficacy)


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
