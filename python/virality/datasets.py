"""The networks of Fink et al. (2023).

`congress` and `higgs` download their file once, into the user's cache folder or the folder that
the variable ``VIRALITY_CACHE`` names. They need the extra ``virality[datasets]``.
"""

import gzip
import os
import zlib
from pathlib import Path

import numpy as np
import polars as pl

from virality import probability
from virality._base import _options
from virality._base._extras import require
from virality._base._published import LOGNORMAL_SCALE, LOGNORMAL_SHAPE
from virality._errors import InputError, ViralityError
from virality._networks._network import Network
from virality._runtime import _fork
from virality.io import read_network

__all__ = ["congress", "erdos_renyi", "higgs"]

_CHUNK = 1 << 20


_CONGRESS = (
    "https://raw.githubusercontent.com/gsprint23/CongressionalTwitterNetwork/"
    "205ca40d973e13944051e1e44240d005a9b1a1bc/congress_network_data.json"
)
_CONGRESS_SHA256 = "ee6d2fc1a2ac07e6481d41c0df463e2e7c5c0db4ae964980b43233e5c7253712"
_HIGGS = "https://snap.stanford.edu/data/higgs-social_network.edgelist.gz"
_HIGGS_LINES = 14_855_842

_MOST_NODES = 10**8
_MOST_EDGES = 2 * 10**8


def erdos_renyi(n: int, p_con: float, p_trans: float, *, seed: int | None = 0) -> Network:
    """Draw a directed Erdős–Rényi network with one probability on all edges.

    Each of the ``n (n − 1)`` edges ``source -> target`` exists with chance `p_con`, independently.
    The leading eigenvalue is about ``n × p_con × p_trans`` [1]_.

    Parameters
    ----------
    n
        The number of nodes, which are labelled from 0.
    p_con
        The chance that an edge exists.
    p_trans
        The probability of every edge.
    seed
        The random seed; None draws one. The edges do not depend on `p_trans`.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a chance is outside [0, 1], or there would be over 100 million nodes or 200 million
        edges.

    References
    ----------
    .. [1] Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083.

    Examples
    --------
    >>> vr.datasets.erdos_renyi(4, 1.0, 0.1).n_edges
    12
    """
    _fork.check()
    n = _options.whole("n", n, most=_MOST_NODES)
    p_con = _options.number("p_con", p_con, 0, 1, ends="[]")
    p_trans = _options.number("p_trans", p_trans, 0, 1, ends="[]")
    pairs = n * (n - 1)
    if pairs * p_con > _MOST_EDGES:
        raise InputError(
            f"n={n} with p_con={p_con} gives about {pairs * p_con:.3g} edges, and at most "
            f"{_MOST_EDGES:,} are drawn; lower one of the two"
        )
    rng = np.random.default_rng(_options.random_seed(seed))
    picks = rng.choice(pairs, rng.binomial(pairs, p_con), replace=False, shuffle=False)
    source, other = np.divmod(picks.astype(np.int64), max(n - 1, 1))
    edges = pl.DataFrame({"source": source, "target": other + (other >= source)})
    return Network(edges, probability=p_trans, nodes=pl.select(node=pl.int_range(n)))


def congress() -> Network:
    """Load the Twitter network of the 117th United States Congress.

    It has 475 members, labelled by user name, and 13,289 edges. The probability of
    ``source -> target`` is the number of times that the target retweeted, quoted, answered or
    mentioned the source, over the number of the source's tweets [1]_.

    Returns
    -------
    Network

    Raises
    ------
    ViralityError
        If the file is not in the cache and cannot be downloaded, or fails its checksum.

    References
    ----------
    .. [1] Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083.

    Examples
    --------
    >>> vr.datasets.congress().n_nodes  # doctest: +SKIP
    475
    """
    return read_network(_fetch(_CONGRESS, sha256=_CONGRESS_SHA256))


def higgs(*, seed: int | None = 0) -> Network:
    """Load the Higgs Twitter follower network, with random probabilities as in the paper.

    It has 456,626 nodes and 14.9 million edges, each from an account to one of its followers.
    The probabilities are drawn from the lognormal that fits the Congress network [1]_.

    Their mean times the unweighted eigenvalue puts the leading eigenvalue near 1.1, where the
    paper reports 0.074. ``net.scaled(0.074 / vr.leading_eigenvalue(net))`` has the paper's value.

    Parameters
    ----------
    seed
        The random seed of the probabilities; None draws one.

    Returns
    -------
    Network

    Raises
    ------
    ViralityError
        If the file is not in the cache and cannot be downloaded whole. No checksum is known, so
        the check is gzip's own and the number of rows.

    References
    ----------
    .. [1] Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083, with data of
       De Domenico et al. (2013) from https://snap.stanford.edu/data/higgs-twitter.html.

    Examples
    --------
    >>> vr.datasets.higgs().n_nodes  # doctest: +SKIP
    456626
    """
    draws = probability.lognormal(LOGNORMAL_SHAPE, LOGNORMAL_SCALE, seed=seed)
    path = _fetch(_HIGGS, lines=_HIGGS_LINES)
    return read_network(path, header=False, reverse=True, probability=draws)


def _fetch(url: str, *, sha256: str | None = None, lines: int | None = None) -> Path:
    """The cached copy of a file. It enters the cache only with this checksum or number of lines."""
    pooch = require("pooch", "datasets")
    folder = Path(os.environ.get("VIRALITY_CACHE") or pooch.os_cache("virality")).expanduser()
    name = url.rpartition("/")[2]

    def download(url: str, scratch: str, owner: object) -> None:
        pooch.HTTPDownloader(chunk_size=_CHUNK)(url, scratch, owner)
        if lines is not None and (found := _count_lines(scratch)) != lines:
            raise ValueError(f"it has {found:,} lines, not {lines:,}")

    known_hash = sha256 and f"sha256:{sha256}"
    try:
        pooch.retrieve(url, known_hash, fname=name, path=folder, downloader=download)
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise ViralityError(
            f"could not download {url}: {error}. "
            f"Try again, or fetch the file yourself and save it as {folder / name}"
        ) from error
    return folder / name


def _count_lines(path: str) -> int:
    lines, last = 0, b"\n"
    with gzip.open(path) as file:
        while chunk := file.read(_CHUNK):
            lines, last = lines + chunk.count(b"\n"), chunk[-1:]
    return lines + (last != b"\n")
