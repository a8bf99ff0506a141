"""From the words that list nodes to their labels."""

import polars as pl

from virality._base._wording import shown
from virality._cli._output import as_text
from virality._cli._parsing import number_or_name
from virality._errors import InputError
from virality._networks._base_class import AnyNetwork, labels_of
from virality._networks._tables import _columns


def find_labels(net: AnyNetwork, words: list[str] | None, flag: str) -> pl.Series | None:
    return named_labels(net, words, flag) if words else None


def named_labels(net: AnyNetwork, words: list[str], flag: str) -> pl.Series:
    """The distinct labels that `words` name, in the network's own type.

    A word is a label, or else COLUMN=VALUE for all nodes with that attribute.
    """
    spelled = _spelled(labels_of(net))
    chosen = spelled.is_in(words)
    known = set(spelled.filter(chosen))
    for word in (word for word in words if word not in known):
        if "=" not in word:
            hint = "; separate nodes by spaces" if "," in word else ""
            example = f", whose labels look like {shown(spelled[0])}" if len(spelled) else ""
            raise InputError(f"{flag} {shown(word)} is not a node of the network{example}{hint}")
        chosen |= _with_attribute(net.nodes, word, flag)
    return labels_of(net).filter(chosen)


def number_or_column(net: AnyNetwork, word: str | None) -> str | float | None:
    """A word is the name of a node attribute, or else one number for all nodes."""
    return word if word in net.nodes.columns else number_or_name(word)


def own_labels(net: AnyNetwork, column: pl.Series, what: str) -> pl.Series:
    """A column of a file as the network's labels, whatever type it was read as."""
    words, spelled = _spelled(column), _spelled(labels_of(net))
    if len(unknown := words.filter(~words.is_in(spelled.implode()).fill_null(False))):
        raise InputError(f"{what} has {shown(unknown[0])}, which is not a node of the network")
    order = spelled.arg_sort()
    return labels_of(net).gather(order.gather(spelled.gather(order).search_sorted(words)))


def _with_attribute(nodes: pl.DataFrame, word: str, flag: str) -> pl.Series:
    name, _, value = word.partition("=")
    found = [name] if name in nodes.columns else _columns.matching(nodes.columns, [name.lower()])
    if len(found) != 1 or nodes[found[0]].dtype.is_nested():
        raise InputError(
            f"{flag} {shown(word)} is not a node of the network, and {shown(name)} is no attribute "
            f"of its nodes, which --nodes gives; {_columns.listing(nodes)}"
        )
    column = nodes[found[0]].alias("")
    spelled = _spelled(column)
    matches = spelled.eq_missing(value.lower() if column.dtype == pl.Boolean else value)
    if column.dtype.is_float() and not matches.any():
        matches = (column == pl.Series([value]).cast(column.dtype, strict=False)).fill_null(False)
    if not matches.any():
        values = ", ".join(map(shown, spelled.drop_nulls().unique(maintain_order=True).head(8)))
        raise InputError(f"{flag} {shown(word)} picks no node; the values there include {values}")
    return matches


def _spelled(column: pl.Series) -> pl.Series:
    text = as_text(column.to_frame(), pl.Binary, pl.Duration, pl.Object)
    return text.to_series().cast(pl.String)
