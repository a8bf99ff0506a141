"""Between the labels that users give and get, and the indices that kernels work on."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats, Indices
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._base_class import AnyNetwork, label_of, labels_of
from virality._networks._tables import _columns, _labels
from virality._networks._tables._directed_rows import of_frame
from virality._networks._tables._to_polars import FrameLike, as_frame, is_frame

NodeSelection: TypeAlias = Iterable[Any] | FrameLike | pl.Expr | str | int | float
NodeValue: TypeAlias = str | pl.Expr
NodeNumber: TypeAlias = NodeValue | float


def select_nodes(net: AnyNetwork, nodes: NodeSelection | None, *, option: str = "nodes") -> Indices:
    """The indices of `nodes`, in the order given and with repeats. None selects every node."""
    if nodes is None:
        return np.arange(net.n_nodes, dtype=np.uint32)
    if isinstance(nodes, pl.Expr):
        return _filtered(net, nodes, option)
    return positions(labels_of(net), given_labels(nodes, option), option)


def given_labels(nodes: Any, option: str) -> pl.Series:
    """The labels of a frame, of a list or the like, or the one label that `nodes` is."""
    if is_frame(nodes):
        return _columns.with_node_column(as_frame(nodes, spell(option)), spell(option))["node"]
    single = isinstance(nodes, str | bytes) or not np.iterable(nodes)
    return _labels.label_series([nodes] if single else nodes, option)


def positions(labels: pl.Series, given: pl.Series, option: str) -> Indices:
    """Where each of the `given` labels stands among the sorted `labels`."""
    if not given.len():
        return np.empty(0, dtype=np.uint32)
    if not labels.len():
        raise InputError(f"{spell(option)} has {shown(given[0])}, but the network has no nodes")
    if isinstance(labels.dtype, pl.Categorical):
        labels = labels.cast(pl.String)
    wanted = None if given.dtype == pl.Object else _labels.converted(given, labels.dtype)
    if wanted is None:
        odd = next((label for label in given if type(label) is not type(labels[0])), given[0])
        raise InputError(
            f"{spell(option)} has {shown(odd)}, of type {type(odd).__name__}, but the network's "
            f"labels are {labels.dtype}, such as {shown(labels[0])}"
        )
    if labels.dtype == pl.Enum:
        labels, wanted = labels.to_physical(), wanted.to_physical()
    places = np.minimum(labels.search_sorted(wanted).to_numpy(), labels.len() - 1)
    found = labels.gather(places).eq_missing(wanted)
    if not found.all():
        unknown = given.filter(~found)
        more = f" (nor are {unknown.len() - 1:,} more)" if unknown.len() > 1 else ""
        raise InputError(
            f"{spell(option)} has {shown(unknown[0])}, which is not a node of the network{more}"
        )
    return np.ascontiguousarray(places, dtype=np.uint32)


def _filtered(net: AnyNetwork, condition: pl.Expr, option: str) -> Indices:
    what = f"the expression in {spell(option)}"
    flags = of_frame(net.nodes, condition, what, unit="nodes")
    if flags.dtype != pl.Boolean:
        raise InputError(
            f"{what} must give True or False for each node, such as pl.col('node') != 'a'; it "
            f"gives {flags.dtype}"
        )
    return np.flatnonzero(flags.fill_null(False).to_numpy()).astype(np.uint32)


def node_attribute(net: AnyNetwork, given: object, option: str) -> pl.Series:
    """The node column that an option names, or the result of its expression, without a name."""
    if isinstance(given, pl.Expr):
        return of_frame(net.nodes, given, f"the expression in {spell(option)}", unit="nodes")
    return net.nodes[_columns.named_column(net.nodes, given, option)].alias("")


def node_groups(net: AnyNetwork, given: object, option: str) -> tuple[pl.Series, pl.Series]:
    """A node attribute, and the place of each node's value among the sorted ones, or else null."""
    values = node_attribute(net, given, option)
    if values.dtype.is_nested() or values.dtype == pl.Object:
        raise InputError(
            f"{spell(option)} needs one name or number for each node, not {values.dtype}"
        )
    values = values.fill_nan(None) if values.dtype.is_float() else values
    return values, values.rank("dense").cast(pl.UInt32) - 1


def node_values(net: AnyNetwork, value: NodeValue | None) -> Floats | None:
    """The node column or the expression `value`, checked; None stands for 1 on every node."""
    return None if value is None else _numbers(net, value, "value", None, math.inf)


def node_numbers(
    net: AnyNetwork, given: NodeNumber, option: str, needed: Indices | None, most: float = math.inf
) -> Floats:
    """A node column, an expression or one number, from 0 to `most`.

    Only the `needed` nodes must have one, and the others get 0. None needs all.
    """
    if isinstance(given, Real):
        ends = "[)" if most == math.inf else "[]"
        given = pl.lit(_options.number(option, given, 0, most, ends=ends))
    elif not isinstance(given, str | pl.Expr):
        raise _options.refusal(option, "a node column's name, an expression or one number", given)
    return _numbers(net, given, option, needed, most)


def _numbers(
    net: AnyNetwork, given: object, option: str, needed: Indices | None, most: float
) -> Floats:
    column = node_attribute(net, given, option)
    what = "the expression" if isinstance(given, pl.Expr) else f"column {shown(given)}"
    if not (column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null)):
        sample = column.drop_nulls()
        if column.dtype == pl.String:
            sample = sample.filter(sample.cast(pl.Float64, strict=False).is_null()).append(sample)
        raise InputError(
            f"{spell(option)} needs numbers, but {what} is {column.dtype}"
            + (f" and has {shown(sample[0])}" if sample.len() else "")
        )
    values: Floats = np.ascontiguousarray(column.cast(pl.Float64).to_numpy())
    if needed is not None:
        values, known = np.zeros(net.n_nodes), values
        values[needed] = known[needed]
    usable = np.isfinite(values) & (values >= 0) & (values <= most)
    if not usable.all():
        node = int(usable.argmin())
        found = "missing" if column[node] is None else shown(column[node])
        wanted = (
            "a finite value of 0 or more" if most == math.inf else f"a value from 0 to {most:g}"
        )
        whom = "every node" if needed is None else "every node that may start"
        purpose = "" if option == "value" else f" as {spell(option)}"
        raise InputError(
            f"the value in {what} is {found} for node {shown(label_of(net, node))}; "
            f"give {whom} {wanted}{purpose}"
        )
    return values


def node_frame(net: AnyNetwork, indices: Indices, /, **columns: Any) -> pl.DataFrame:
    """A result: the labels of `indices` as `node`, then the `columns`."""
    others = (pl.Series(name, values) for name, values in columns.items())
    everyone = len(indices) == net.n_nodes and (indices[1:] > indices[:-1]).all()
    return pl.DataFrame([labels_of(net) if everyone else labels_of(net).gather(indices), *others])
