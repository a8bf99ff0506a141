import gzip
import hashlib
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pooch
import pytest

import virality as vr
from virality import datasets

# Each of 2,000 accounts follows account 0, which also follows itself.
FOLLOWS = "".join(f"{follower} 0\n" for follower in range(2001)).encode()
# A download must have as many lines as the real file.
WHOLE = gzip.compress(FOLLOWS + b"\n" * (14_855_842 - 2001))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        self.send_response(server.status)
        if server.announced is not None:
            self.send_header("Content-Length", str(server.announced))
        self.end_headers()
        self.wfile.write(server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A server on loopback that stands in for both hosts, and an empty cache."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.announced = 0, 200, None
        server.body = WHOLE
        root, download = f"http://127.0.0.1:{server.server_port}/", pooch.HTTPDownloader.__call__
        monkeypatch.setattr(
            pooch.HTTPDownloader, "__call__", lambda self, _, *rest: download(self, root, *rest)
        )
        monkeypatch.setenv("VIRALITY_CACHE", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def test_congress_is_downloaded_once_and_again_if_damaged(server, data, tmp_path):
    server.body = (data / "congress_network_data.json").read_bytes()
    for _ in range(2):
        net = datasets.congress()
    assert (net.n_nodes, net.n_edges, server.requests) == (475, 13_289, 1)
    assert "SteveScalise" in net.nodes["node"]

    (tmp_path / "congress_network_data.json").write_bytes(b"[]")
    assert datasets.congress().edges.equals(net.edges)
    assert server.requests == 2


def test_a_wrong_checksum_keeps_nothing(server, tmp_path):
    with pytest.raises(vr.ViralityError, match=hashlib.sha256(server.body).hexdigest()):
        datasets.congress()
    assert not any(tmp_path.iterdir())


def test_higgs_runs_from_the_followed_with_lognormal_probabilities(server):
    edges = datasets.higgs().edges
    assert edges["source"].unique().to_list() == [0]
    assert edges["target"].to_list() == list(range(1, 2001))
    logs = edges["probability"].log()
    assert logs.std() == pytest.approx(0.7893, abs=0.05)
    assert logs.mean() == pytest.approx(np.log(0.0040721), abs=0.07)
    assert datasets.higgs().edges.equals(edges)
    assert not datasets.higgs(seed=1).edges.equals(edges)
    assert server.requests == 1


@pytest.mark.parametrize("fault", ["cut", "cut without a length", "empty", "short", "page", "404"])
def test_a_failed_transfer_keeps_nothing_and_can_be_repeated(server, tmp_path, fault):
    whole = server.body
    bodies = {"empty": b"", "short": gzip.compress(FOLLOWS[:400]), "page": b"<html>Log in</html>"}
    server.body = bodies.get(fault, whole[: len(whole) // 2])
    server.announced = len(whole) if fault == "cut" else None
    server.status = 404 if fault == "404" else 200
    with pytest.raises(vr.ViralityError, match=r"could not download .* save it as"):
        datasets.higgs()
    assert not any(tmp_path.iterdir())

    server.body, server.announced, server.status = whole, None, 200
    assert datasets.higgs().n_edges == 2000


def test_a_missing_extra_gives_the_pip_command(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "pooch", None)
    with pytest.raises(vr.ViralityError, match=r"pip install 'virality\[datasets\]'"):
        datasets.congress()


def test_erdos_renyi_draws_every_pair_alike():
    draws, counts, sizes = 400, np.zeros((5, 5)), []
    for seed in range(draws):
        edges = datasets.erdos_renyi(5, 0.3, 0.5, seed=seed).edges
        counts[edges["source"], edges["target"]] += 1
        sizes.append(len(edges))
    z = (counts[~np.eye(5, dtype=bool)] - draws * 0.3) / np.sqrt(draws * 0.3 * 0.7)
    assert np.abs(z).max() < 3.5
    assert np.var(sizes) == pytest.approx(20 * 0.3 * 0.7, rel=0.25)


def test_erdos_renyi_has_the_asked_size_and_repeats():
    net = datasets.erdos_renyi(200_000, 1e-6, 0.25)
    assert net.n_nodes == 200_000
    assert net.n_edges == pytest.approx(40_000, abs=800)
    assert net.edges["probability"].unique().to_list() == [0.25]
    assert net.notes.is_empty()
    assert net.edges.equals(datasets.erdos_renyi(200_000, 1e-6, 0.25).edges)


@pytest.mark.parametrize(("n", "p_con", "edges"), [(0, 1, 0), (1, 1, 0), (6, 0, 0), (6, 1, 30)])
def test_erdos_renyi_at_the_extremes(n, p_con, edges):
    net = datasets.erdos_renyi(n, p_con, 1)
    assert (net.n_nodes, net.n_edges) == (n, edges)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1, 0, 0), "n must"),
        ((5, 2, 0), "p_con"),
        ((5, 1, 2), "p_trans"),
        ((10**6, 1, 1), "1e.12"),
    ],
)
def test_erdos_renyi_refuses_bad_arguments(arguments, message):
    with pytest.raises(vr.InputError, match=message):
        datasets.erdos_renyi(*arguments)


def test_the_submodules_come_with_the_package_and_their_dependencies_do_not():
    code = (
        "import sys, virality as vr; vr.datasets.congress, vr.plot.cascade, vr.compat; "
        "print(*{'matplotlib', 'pooch', 'scipy', 'typer'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
