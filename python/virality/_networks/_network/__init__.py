"""The network that every measure takes."""

import os
from collections.abc import Iterable
from typing import Any, Literal, Self, TypeAlias

import numpy as np
import polars as pl

from virality._base._arrays import EdgeArrays, Flags, Floats
from virality._base._extras import require
from virality._base._findings import Note
from virality._base._limits import check_limit
from virality._base._options import strictness
from virality._base._wording import spelling
from virality._errors import InputError
from virality._native import Graph, assemble
from virality._networks._base_class import AnyNetwork, check_format, from_parts, restored, stored
from virality._networks._edges import EdgeSelection, edge_frame, ends_of, remainder
from virality._networks._network import _convert
from virality._networks._network._from_table import ObservationsLike, Parts, build
from virality._networks._network._interactions import interaction_network, posting_accounts
from virality._networks._nodes import NodeSelection
from virality._networks._tables._edge_table import MIXED, Observations, RowOptions, Table
from virality._networks._tables._probabilities import Probability
from virality._networks._tables._to_polars import FrameLike, as_frame
from virality._runtime import _fork
from virality._runtime._progress import runner

Repeats: TypeAlias = Literal["combine", "max", "error"]
Missing: TypeAlias = Iterable[Any] | str | float
Split: TypeAlias = str | Literal[False]

_PICKLE_VERSION = 2


class Network(AnyNetwork):
    """A directed network whose edges are chances of activation. It is immutable and picklable.

    An edge ``source -> target`` is the chance that an active source activates the target.
    Self-loops and edges of probability 0 are dropped, and their nodes stay. Whatever was dropped
    or merged is counted in `notes`.

    Parameters
    ----------
    edges
        A Polars ``DataFrame`` or ``LazyFrame``, a pandas frame, or any Arrow stream.
    source, target
        The columns of the two ends. By default they are found by name, whatever the case:
        ``source``, ``from`` or ``src``, and ``target``, ``to`` or ``dst``; or a pair such
        as ``source_id`` and ``target_id``, or ``sender`` and ``receiver``. A column that you
        name may have blanks; such a row adds its one node.
    probability
        A column name, one number for every edge, a Polars expression, or a model from
        `virality.probability`. By default it is the column ``probability``, ``prob``, ``p`` or
        ``weight``. An expression sees the rows after they are reversed and mirrored, with their
        ends as ``source`` and ``target``, and a node attribute ``role`` as ``source_role`` and
        ``target_role``. Columns of the table that are named in that way change places with the
        ends.
    nodes
        Labels, or a frame with a ``node`` column (or else ``id`` or ``index``). It adds isolated
        nodes and node attributes.
    undirected
        Whether each row stands for both directions. A ``Type`` column of ``Directed`` and
        ``Undirected`` says the same row by row. If all pairs that are listed both ways are the
        same both ways, one way is dropped. False confirms that rows which look undirected are not.
    reverse
        Whether to turn every edge round, as for rows of ``follower, followed``.
    repeats
        What becomes of a pair listed more than once: ``"combine"`` as independent chances,
        1 − Π(1 − p), which is the default; ``"max"`` keeps the largest; ``"error"`` refuses.
    observations
        A column name, an expression or one number: how many observed events each row's
        probability rests on. `rank_uncertainty` needs it. Mirrored rows share their events, and
        repeats pool theirs.
    missing
        The labels that mean nobody. A row with such an end adds only its other end. By default,
        ends such as ``NA``, or -1 among positive ids, are refused; ``[]`` keeps them as labels.
    split
        The separator of several targets in one cell, each of which gets its own row. By default,
        cells whose parts are labels too are refused; False keeps them whole.
    strict
        With False, other evidence that the table was misread is a warning and not a refusal.

    Raises
    ------
    InputError
        If the columns are ambiguous, a label is missing, a node is listed twice in `nodes`, a
        probability is missing or outside [0, 1], or one above 0 rests on no observation.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": ["a", "a", "b"], "to": ["b", "b", "c"]})
    >>> net = vr.Network(edges, probability=0.5)
    >>> net.edges.rows()
    [('a', 'b', 0.75), ('b', 'c', 0.5)]
    >>> net.notes.rows()
    [('repeat merged', 1, "'a' -> 'b'")]
    """

    __slots__ = ("_observations",)
    __module__ = "virality"

    _PARTS = Parts

    _graph: Graph
    _observations: Observations | None

    def __init__(
        self,
        edges: FrameLike,
        *,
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
    ) -> None:
        _fork.check()
        if isinstance(edges, AnyNetwork) and not isinstance(edges, Network):
            raise InputError(
                "this function needs a static network, not contacts in time; "
                f"{spelling().merged()} to ignore the order in time, or use "
                f"{spelling().command('rank')} to follow it"
            )
        ends = source, target, missing, split
        options = RowOptions(probability, nodes, undirected, reverse, repeats, observations, *ends)
        if isinstance(edges, Network):
            table = Table(edges.edges, edges.nodes, exact=True, states_direction=True)
            table.observations = edges._observations
            table.notes = [Note(*row) for row in edges._notes.filter(kind=MIXED).rows()]
        else:
            table = Table(as_frame(edges, "the edges"))
        with strictness(strict):
            parts = build(table, options)
        inherited = isinstance(edges, Network) and edges._mirrored
        self._fill(parts._replace(mirrored=parts.mirrored or inherited))

    def __getstate__(self) -> tuple[Any, ...]:
        arrays = self._graph.offsets(), self._graph.targets(), self._graph.probabilities()
        nodes, notes = stored(self._nodes), stored(self._notes)
        observed = None if self._observations is None else tuple(self._observations)
        return _PICKLE_VERSION, arrays, nodes, notes, self._mirrored, self._reading, observed

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] == 1:
            # Format 1 lacks only the observations.
            state = (_PICKLE_VERSION, *state[1:], None)
        check_format("this Network was", state[0], _PICKLE_VERSION)
        _, arrays, nodes, notes, mirrored, reading, observed = state
        graph = Graph(*(np.require(array, requirements=["C", "A"]) for array in arrays))
        if _fork.is_orphaned():
            # An error here would kill a pool's worker and hang the pool, so it waits for first use.
            object.__setattr__(self, "_graph", graph)
            return
        if observed is not None:
            observed = Observations(*(np.require(a, requirements=["C", "A"]) for a in observed))
        self._fill(Parts(graph, restored(nodes), restored(notes), mirrored, reading, observed))

    @property
    def n_edges(self) -> int:
        """The number of directed edges, after mirroring and merging."""
        return self._graph.n_edges

    @property
    def edges(self) -> pl.DataFrame:
        """``source, target, probability``, sorted by source and then by target."""
        _fork.check()
        return edge_frame(self)[0]

    @classmethod
    def from_interactions(
        cls,
        events: FrameLike,
        posts: FrameLike,
        *,
        min_posts: int | None = None,
        actor: str = "actor",
        author: str = "author",
        count: str | None = None,
        nodes: Any = None,
        missing: Missing | None = None,
        strict: bool = True,
    ) -> Self:
        """A network from reposts, replies or mentions, as Fink et al. built that of Congress.

        The edge runs from the author to the actor. Its probability is the number of the actor's
        interactions with the author, divided by the number of the author's posts. Those
        interactions are the edge's observations, for `rank_uncertainty`.

        Parameters
        ----------
        events
            One row for each interaction: `actor` reacted to a post by `author`.
        posts
            ``node, posts``, with a row for every author. Its columns become node attributes.
        min_posts
            An account that `posts` lists with fewer is left out, as author and as actor, and
            counted in `notes`. An actor that `posts` does not list is kept. The default is 100,
            and is refused where it would leave out most interactions.
        actor, author
            The columns of `events`.
        count
            A column of `events` with the number of interactions that each row stands for.
        nodes
            As in `Network`: further nodes and attributes. It does not bring back an account that
            has too few posts.
        missing, strict
            As in `Network`. An event by nobody is left out.

        Warns
        -----
        InputWarning
            If accounts with very few posts have the largest shares.

        Raises
        ------
        InputError
            If an author is not in `posts`, a count is missing or negative, or a pair has more
            interactions than its author has posts.

        Examples
        --------
        >>> events = pl.DataFrame({"actor": ["bo", "bo"], "author": ["ann", "ann"]})
        >>> posts = pl.DataFrame({"node": ["ann", "bo"], "posts": [200, 150]})
        >>> vr.Network.from_interactions(events, posts).edges.rows()
        [('ann', 'bo', 0.01)]
        """
        log = Table(as_frame(events, "the events"))
        accounts = posting_accounts(Table(as_frame(posts, "the posts")))
        with strictness(strict):
            parts = interaction_network(
                log, *accounts, min_posts, actor, author, count, nodes, missing
            )
        return from_parts(cls, parts)

    @classmethod
    def from_networkx(
        cls,
        G: Any,
        *,
        probability: Probability | None = None,
        nodes: Any = None,
        undirected: bool | None = None,
        reverse: bool = False,
        repeats: Repeats | None = None,
        observations: ObservationsLike | None = None,
        strict: bool = True,
    ) -> Self:
        """A network from a NetworkX graph. The options are those of `Network`.

        Edge attributes are the columns that `probability` sees, and node attributes are kept. An
        undirected graph is mirrored, and parallel edges are repeats.

        Raises
        ------
        InputError
            If the nodes are not of one plain type, or as `Network` does.

        Examples
        --------
        >>> import networkx as nx
        >>> vr.Network.from_networkx(nx.path_graph(2), probability=0.5).edges.rows()
        [(0, 1, 0.5), (1, 0, 0.5)]
        """
        _fork.check()
        options = RowOptions(probability, nodes, undirected, reverse, repeats, observations)
        with strictness(strict):
            return from_parts(cls, build(_convert.networkx_table(G), options))

    @classmethod
    def from_matrix(
        cls,
        A: Any,
        *,
        nodes: Any = None,
        probability: Probability | None = None,
        undirected: bool | None = None,
        reverse: bool = False,
        repeats: Repeats | None = None,
        observations: ObservationsLike | None = None,
    ) -> Self:
        """A network from a square matrix in which ``A[i, j]`` belongs to the edge from i to j.

        Parameters
        ----------
        A
            A NumPy array, a SciPy sparse matrix, or a pandas frame labelled on both axes.
        nodes
            The labels of the rows, in order, or a frame with a ``node`` column. The default is
            0, 1, 2 and so on.
        probability, undirected, reverse, repeats, observations
            As in `Network`. Each entry other than 0 and NaN is a row, with its value as ``weight``.

        Raises
        ------
        InputError
            If `A` is not a square matrix of numbers, or as `Network` does.

        Examples
        --------
        >>> vr.Network.from_matrix([[0, 0.5], [0, 0]], nodes=["a", "b"]).edges.rows()
        [('a', 'b', 0.5)]
        """
        _fork.check()
        options = RowOptions(probability, None, undirected, reverse, repeats, observations)
        return from_parts(cls, build(_convert.matrix_table(A, nodes), options))

    def to_networkx(self, *, attribute: str = "probability") -> Any:
        """A ``networkx.DiGraph`` with the node attributes, and each edge's chance as `attribute`.

        Raises
        ------
        ImportError
            If NetworkX is not installed.

        Examples
        --------
        >>> net = vr.Network(pl.DataFrame({"from": ["a"], "to": ["b"], "p": [0.25]}))
        >>> net.to_networkx(attribute="weight").edges["a", "b"]
        {'weight': 0.25}
        """
        nodes, graph = self.nodes, require("networkx", "formats").DiGraph()
        graph.add_nodes_from(
            (row.pop("node"), {name: value for name, value in row.items() if value is not None})
            for row in nodes.iter_rows(named=True)
        )
        graph.add_weighted_edges_from(self.edges.iter_rows(), weight=attribute)
        return graph

    def to_matrix(self, *, dense: bool = False) -> Any:
        """The probabilities as a ``scipy.sparse.csr_array``, or as a NumPy array if `dense`.

        The row is the source. Rows and columns are in the order of `nodes`.

        Raises
        ------
        InputError
            If a dense matrix would have more cells than ``VIRALITY_MAX_RESULT_CELLS``.

        Examples
        --------
        >>> net = vr.Network(pl.DataFrame({"from": ["a"], "to": ["b"], "p": [0.25]}))
        >>> net.to_matrix(dense=True).tolist()
        [[0.0, 0.25], [0.0, 0.0]]
        """
        graph, size = self._graph, self.n_nodes
        if dense:
            check_limit("result_cells", size**2, f"the dense matrix would have {size**2:,} cells")
        from scipy.sparse import csr_array

        index = np.int32 if max(size, graph.n_edges) < 2**31 else np.int64
        places: Any = graph.targets().astype(index), graph.offsets().astype(index)
        matrix = csr_array((graph.probabilities(), *places), shape=(size, size))
        return matrix.toarray() if dense else matrix

    def write(self, path: str | os.PathLike[str], *, scores: FrameLike | None = None) -> None:
        """Write a file that `read_network` reads back. A failure leaves an older file as it was.

        Parameters
        ----------
        path
            Its extension gives the format. ``.gexf`` and ``.graphml`` hold the whole network, with
            each probability as the edge's ``weight``. ``.parquet`` holds it too. ``.csv`` holds the
            edges, and any isolated nodes and attributes go to ``NAME.nodes.csv`` beside it.
        scores
            A frame with a ``node`` column, such as the result of `rank`, for some or all nodes.
            In GEXF and GraphML its other columns become node attributes. An attribute whose name
            a score takes is written as ``node_NAME``.

        Warns
        -----
        InputWarning
            If the format changes the type of the labels or of an attribute.

        Raises
        ------
        InputError
            If the path cannot be written, ``NAME.nodes.csv`` is some other file, the format cannot
            hold some character or `scores`, or `scores` has a node that is unknown or repeated.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> net = vr.Network(pl.DataFrame({"from": ["a"], "to": ["b"], "p": [0.25]}))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "net.gexf")
        ...     net.write(path, scores=vr.out_strength(net))
        ...     vr.read_network(path).nodes.rows()
        [('a', 0.25), ('b', 0.0)]
        """
        from virality._networks._write import write

        _fork.check()
        write(self, self._observations, path, scores)

    def without(
        self, nodes: NodeSelection | None = None, edges: EdgeSelection | None = None
    ) -> Self:
        """The network less some nodes, with all their edges, and less some further edges.

        The other edges keep their probabilities and observations, and `notes` counts the rest.

        Parameters
        ----------
        nodes
            Labels, a frame with a ``node`` column, or an expression over the node attributes.
        edges
            A frame of ``source, target``, a list of such pairs, or an expression over `edges`,
            which also sees a node attribute ``role`` as ``source_role`` and ``target_role``. An
            undirected pair that is listed goes both ways, while an expression picks each direction.

        Raises
        ------
        InputError
            If a node or an edge is not in the network, or an expression fails.

        Examples
        --------
        >>> net = vr.Network(pl.DataFrame({"from": list("abc"), "to": list("bca")}), probability=1)
        >>> net.without(["a"]).edges.rows()
        [('b', 'c', 1.0)]
        >>> net.without(edges=pl.col("source") != "a").edges.rows()
        [('a', 'b', 1.0)]
        """
        _fork.check()
        return self._reduced(*remainder(self, nodes, edges))

    def _reweighted(self, new: Floats) -> Self:
        if new.all():
            return super()._reweighted(new)
        kept = new > 0
        note = Note("scaled to zero", int((~kept).sum()), self._pair(int(new.argmin())))
        return self._reduced(self._nodes, self._notes_with([note]), kept, (*ends_of(self), new))

    def _reduced(
        self, nodes: pl.DataFrame, notes: pl.DataFrame, kept: Flags, columns: EdgeArrays
    ) -> Self:
        """The network of some `columns`, whose edges are those that are `kept` of this one."""
        graph, *_ = assemble(runner(), nodes.height, *columns, keep_max=False)
        observed = self._observations and self._observations.of(kept)
        return self._changed(graph=graph, nodes=nodes, notes=notes, observations=observed)


NetworkLike: TypeAlias = Network | FrameLike


def as_network(network: NetworkLike) -> Network:
    """The first argument of a public function as a static network. `Contacts` are refused."""
    _fork.check()
    return network if isinstance(network, Network) else Network(network)


def graph_of(net: Network) -> Graph:
    """`edges_of`, for the kernels that take only a static network."""
    return net._graph


def observations_of(net: AnyNetwork) -> Observations | None:
    """Those of the edges. A log keeps none, since each contact is one."""
    return net._observations if isinstance(net, Network) else None


def with_probabilities(net: Network, probabilities: Floats) -> Network:
    """The same nodes and edges with other probabilities, and without observations."""
    unobserved = net._changed(observations=None)
    return unobserved._with_probabilities(probabilities, "given other probabilities")
