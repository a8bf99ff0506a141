"""The public readers."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeAlias

import polars as pl

from virality._base._durations import DurationLike
from virality._base._files import path_name
from virality._base._findings import about
from virality._base._options import strictness
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._base_class import from_parts
from virality._networks._contacts import Begin, Contacts, Ties
from virality._networks._contacts._clock import TimeOptions
from virality._networks._contacts._from_table import build_contacts
from virality._networks._contacts._time_columns import End
from virality._networks._network import Missing, Network, Repeats, Split
from virality._networks._network._from_table import ObservationsLike, build
from virality._networks._network._interactions import interaction_network, posting_accounts
from virality._networks._tables._columns import with_role
from virality._networks._tables._edge_table import RowOptions, Table
from virality._networks._tables._probabilities import Probability
from virality._networks._tables._table_to_rows import listed_nodes, node_table
from virality._runtime import _fork
from virality.io._request import Request

Path: TypeAlias = str | os.PathLike[str]


def read_edges(
    path: Path,
    *,
    format: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    strict: bool = True,
) -> pl.DataFrame:
    """The edge table of a file as it is stored, to reshape with Polars before `Network`.

    No row is mirrored, merged or checked. If the file says that edges are undirected, the table
    has a ``Type`` column that tells `Network` so. Nodes without edges are not in the table.

    Parameters
    ----------
    path
        A file, or ``"-"`` for standard input. It may be compressed.
    format
        ``"text"``, ``"matrix"``, ``"parquet"``, ``"ipc"``, ``"excel"``, ``"mtx"``, ``"pajek"``,
        ``"graphml"``, ``"gml"``, ``"gexf"``, ``"json"``, ``"sif"``, ``"numpy"`` or ``"mat"``. By
        default the content tells, and for SIF the ending ``.sif``.
    header
        Whether the first row of the table is a header. Without one the columns are named
        ``column_1``, ``column_2`` and so on. By default it is detected.
    separator
        What stands between fields; ``" "`` means any run of spaces and tabs. By default it is
        detected.
    encoding
        The encoding of a text file that is not UTF-8, and has no byte-order mark.
    sheet
        The name of a worksheet or of a stored array, or its number from 1.
    strict
        With False, evidence that the file was misread is a warning and not a refusal.

    Raises
    ------
    InputError
        If the file is missing, damaged, ambiguous or past a limit.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "contacts.csv")
    ...     _ = path.write_text("who;whom;hours\\nann;bo;1,5\\n")
    ...     vr.read_edges(path).to_dicts()
    [{'who': 'ann', 'whom': 'bo', 'hours': 1.5}]
    """
    request = Request(format, header, separator, encoding, sheet, raw=True)
    with strictness(strict), _loaded(path, request) as table:
        return table.edges


def read_network(
    path: Path,
    *,
    format: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    source: str | None = None,
    target: str | None = None,
    probability: Probability | None = None,
    nodes: Any = None,
    undirected: bool | None = None,
    reverse: bool = False,
    repeats: Repeats | None = None,
    observations: ObservationsLike | None = None,
    missing: Missing | None = None,
    split: Split | None = None,
    strict: bool = True,
) -> Network:
    """A `Network` from a file, with the isolated nodes and node attributes that the file holds.

    A file that says that it is undirected is mirrored. Whatever was skipped, dropped or merged is
    counted in the network's `notes`.

    Parameters
    ----------
    path, format, header, separator, encoding, sheet
        As in `read_edges`.
    source, target, probability, undirected, reverse, repeats, observations, missing, split, strict
        As in `Network`.
    nodes
        As in `Network`, or the path of a table with a ``node`` column or without a header.

    Raises
    ------
    InputError
        If the file is missing, damaged, ambiguous or past a limit, or as `Network` does.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "follows.txt")
    ...     _ = path.write_text("# follower followed\\n1 3\\n2 3\\n")
    ...     vr.read_network(path, probability=0.1, reverse=True).edges.rows()
    [(3, 1, 0.1), (3, 2, 0.1)]
    """
    request = Request(format, header, separator, encoding, sheet, source, target, missing)
    with strictness(strict):
        nodes, ends = _given_nodes(nodes, encoding), (source, target, missing, split)
        options = RowOptions(probability, nodes, undirected, reverse, repeats, observations, *ends)
        with _loaded(path, request) as table:
            return from_parts(Network, build(table, options))


def read_contacts(
    path: Path,
    *,
    format: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    time: str | Sequence[str] | None = None,
    end: End | None = None,
    time_unit: str | None = None,
    begin: Begin | None = None,
    cycle: DurationLike | None = None,
    ties: Ties = "separate",
    source: str | None = None,
    target: str | None = None,
    probability: Probability | None = None,
    nodes: Any = None,
    undirected: bool | None = None,
    reverse: bool = False,
    missing: Missing | None = None,
    split: Split | None = None,
    strict: bool = True,
) -> Contacts:
    """`Contacts` from any file that `read_edges` reads, with one contact in each row.

    In a file without a header, the first two columns other than `time` and `end` are the source and
    the target, and a third is the probability. If there are more, name the two nodes' columns. Each
    spell of an edge in GEXF, and each of its times or intervals in Pajek, is one contact.

    Parameters
    ----------
    path, format, header, separator, encoding, sheet
        As in `read_edges`.
    time, end, time_unit, begin, cycle, ties, source, target, probability, undirected, reverse,
    missing, split, strict
        As in `Contacts`.
    nodes
        As in `Contacts`, or the path of a table with a ``node`` column or without a header.

    Raises
    ------
    InputError
        If the file is missing, damaged, ambiguous or past a limit, or as `Contacts` does.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ward.txt")
    ...     _ = path.write_text("140 7 9\\n160 9 12\\n")
    ...     vr.read_contacts(path, time="column_1", probability=0.1).edges.rows()
    [(140, 7, 9, 0.1), (160, 9, 12, 0.1)]
    """
    request = Request(format, header, separator, encoding, sheet, source, target, missing, time)
    request.end, request.timed, timing = end, True, TimeOptions(time_unit, begin, cycle, ties)
    timing.check()
    with strictness(strict):
        nodes, ends = _given_nodes(nodes, encoding), (source, target, missing, split)
        options = RowOptions(probability, nodes, undirected, reverse, None, None, *ends)
        with _loaded(path, request) as table:
            return from_parts(Contacts, build_contacts(table, time, end, timing, options))


def _given_nodes(nodes: Any, encoding: str | None) -> pl.DataFrame | None:
    """Check the nodes first, so that their faults do not pass for those of the file of edges."""
    if not isinstance(nodes, str | os.PathLike):
        return None if nodes is None else node_table(nodes)
    with _loaded(nodes, Request(encoding=encoding, plain=True)) as table:
        listed_nodes(table, "the table")
    return table.edges


def read_interactions(
    events: Path, posts: Path, request: Request, nodes: Path | None = None, **options: Any
) -> Network:
    """`Network.from_interactions` on two files, each named in the messages about it."""
    with _loaded(posts, Request(encoding=request.encoding, plain=True)) as table:
        accounts = posting_accounts(table)
    listed = _given_nodes(nodes, request.encoding)
    with _loaded(events, replace(request, raw=True)) as log:
        return from_parts(Network, interaction_network(log, *accounts, nodes=listed, **options))


def read_table(path: Path, encoding: str | None = None, *, or_edges: bool = False) -> pl.DataFrame:
    """A table about nodes, such as attributes or scores, with its distinct labels in `node`.

    With `or_edges`, a table that names both ends has them as `source` and `target` instead.
    """
    with _loaded(path, Request(encoding=encoding, plain=True)) as table:
        ends = {end: with_role(table.edges.columns, end) for end in ("source", "target")}
        if or_edges and all(len(names) == 1 for names in ends.values()):
            return table.edges.rename({names[0]: end for end, names in ends.items()})
        return listed_nodes(table, "the table")


def read_rows(path: Path, encoding: str | None = None) -> Table:
    """A table that is no network, such as a list of cases."""
    with _loaded(path, Request(encoding=encoding, plain=True)) as table:
        return table


@contextmanager
def _loaded(path: Path, request: Request) -> Iterator[Table]:
    """Yield the file's table, and put its path at the start of every refusal and warning."""
    from virality.io._formats._detect import load

    _fork.check()
    name = path_name(path, "; for a table in memory use Network(edges)")
    label = (
        "standard input" if name == "-" else name if name.isprintable() and name else shown(name)
    )
    with about(label):
        try:
            table = load(os.path.expanduser(name), request)
            yield Table(table.nodes) if request.plain and table.nodes is not None else table
        except OSError as error:
            raise InputError(str(error.strerror or error)) from error
