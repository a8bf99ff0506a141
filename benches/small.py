"""Benchmarks on the public networks."""

import compileall
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import peers
import virality as vr
from timing import Row, beside_peer, cold, data, faster, seconds, span, within
from virality._measures import _viral

TRIALS = 10_000


def _congress() -> vr.Network:
    return vr.read_network(data("congress.edgelist"))


def _wiki_vote() -> vr.Network:
    return vr.read_network(data("wiki-Vote.txt"), probability=0.05)


def viral() -> Iterator[Row]:
    net = _congress()
    incoming: list[list[tuple[int, float]]] = [[] for _ in range(net.n_nodes)]
    for source, target, p in net.edges.rows():
        incoming[target].append((source, p))
    run = partial(vr.viral_centrality, tol=0.001)
    np.testing.assert_allclose(peers.paper_algorithm(incoming, 0.001), run(net)[:, 1], rtol=1e-8)
    python = seconds(lambda: peers.paper_algorithm(incoming, 0.001), 3)
    yield faster("VC, tol=0.001, Congress", cold(net, run, 100), "Python loops", python, 700)

    nodes = np.arange(net.n_nodes, dtype=np.uint32)
    lanes, push = (
        cold(net, partial(_viral.scores, indices=nodes, kernel=kernel), 15)
        for kernel in ("auto", "push")
    )
    yield faster("VC, limit, Congress", lanes, "the push alone", push, 3)


def simulation() -> Iterator[Row]:
    net = _congress()
    peer = min(peers.cynetdiff_seconds(net, TRIALS) for _ in range(3))
    ours = cold(net, partial(vr.simulate_spread, method="plain"), 30)
    yield faster("plain, Congress, 10,000 trials", ours, "CyNetDiff", peer, 30)

    truth = pl.read_csv(data("congress_expected.csv"))["icm_spread"]

    def error(trials: int) -> float:
        runs = (
            vr.simulate_spread(net, method="corrected", trials=trials, seed=s) for s in range(5)
        )
        return float(np.mean([(run["spread"] / truth - 1).abs().mean() for run in runs]))

    trials = next(trials for trials in range(1000, 10**6, 1000) if error(trials) <= 0.0027)
    ours = cold(net, partial(vr.simulate_spread, method="corrected", trials=trials), 30)
    work = f"corrected, Congress, to 0.27% error ({trials:,} trials)"
    yield faster(work, ours, "CyNetDiff, a million trials", 100 * peer, 3000)

    net = _wiki_vote()
    peer = 10 * peers.cynetdiff_seconds(net, TRIALS // 10, sample=100)
    ours = cold(net, partial(vr.simulate_spread, method="worlds"), 3)
    yield faster("worlds, wiki-Vote, p = 0.05, 10,000 trials", ours, "CyNetDiff", peer, 800)


def auto() -> Iterator[Row]:
    cases: list[tuple[str, vr.Network, list[int] | None]] = [
        ("Congress", _congress(), None),
        ("wiki-Vote", _wiki_vote(), None),
    ]
    for p in (1e-6, 1e-3, 0.015, 0.05, 0.5, 1):
        net = vr.read_network(data("email-Eu-core.txt.gz"), probability=p)
        hubs = net.edges["source"].value_counts().sort("count", "source")["source"][-10:]
        cases.append((f"email-Eu-core, p = {p:g}", net, None))
        if p in (1e-3, 0.015, 0.05):
            cases.append((f"email-Eu-core, p = {p:g}, one node", net, [100]))
            cases.append((f"email-Eu-core, p = {p:g}, ten hubs", net, hubs.to_list()))
    for name, net, nodes in cases:
        ours, variance = _time_and_variance(net, "auto", nodes)
        equal = {}
        for method in ("plain", "corrected", "worlds"):
            if method != "corrected" or vr.leading_eigenvalue(net) < 1:
                duration, own = _time_and_variance(net, method, nodes)
                equal[method] = duration * own / variance if variance else duration
        best = min(equal, key=equal.__getitem__)
        ratio, most = ours / equal[best], 1.5 if nodes is None else 2
        beside = f"{best} at equal error: {span(equal[best])}"
        figure = f"{ratio:.2f}× its time"
        yield Row(f"auto, {name}", span(ours), beside, figure, f"≤ {most}×", ratio <= most)
    for name, net in [("Congress", _congress()), ("wiki-Vote", _wiki_vote())]:
        yield within(f"diagnose, {name}", cold(net, vr.diagnose, 3), 1)


def _time_and_variance(
    net: vr.Network, method: str, nodes: list[int] | None
) -> tuple[float, float]:
    """At 10,000 trials: the time, and the square of the mean relative standard error."""
    run = partial(vr.simulate_spread, method=method, nodes=nodes)
    duration = 100 * cold(net, partial(run, trials=TRIALS // 100))
    if method == "plain" and duration > 20:
        # Too slow to run whole. Each node's outcomes are distributed as under worlds.
        run = partial(run, method="worlds")
    else:
        duration = cold(net, run, 3 if duration > 1 else 15)
    result = run(net).filter(pl.col("spread") != 0)
    errors = np.abs(result["std_error"] / result["spread"]).to_numpy()
    return duration, float(errors.mean()) ** 2 if len(errors) else np.inf


def other_calls() -> Iterator[Row]:
    cascade = vr.probability.weighted_cascade()
    cornell = vr.read_network(data("Cornell5.mat"), probability=0.01)
    duration = cold(vr.Network(cornell, probability=cascade), partial(vr.rank, top=10), 3)
    yield within("rank(top=10), Cornell5, weighted cascade", duration, 2.7)
    duration = cold(cornell, partial(vr.select_seeds, k=50), 3)
    yield within("select_seeds, k = 50, Cornell5, p = 0.01", duration, 1.4)
    authors = vr.read_network(data("ca-GrQc.mtx"), probability=0.01)
    yield within("spread_bounds, ca-GrQc, p = 0.01", cold(authors, vr.spread_bounds, 3), 1.4)

    # Nearly all strengths tie here, and each round removes only a few nodes.
    sources = np.arange(300_000).repeat(10)
    band = pl.DataFrame({"source": sources, "target": sources + np.tile(np.arange(1, 11), 300_000)})
    duration = cold(vr.Network(band, probability=0.1, undirected=False), vr.k_core, 3)
    yield within("k_core, band of 300,000 nodes", duration, 1)

    small, large = (cold(_two_way_star(n), vr.viral_centrality, 3) for n in (3000, 9000))
    work, beside = "VC, two-way star of 9,000 nodes", f"3,000 nodes: {span(small)}"
    yield Row(
        work, span(large), beside, f"{large / small:.2f}× its time", "≤ 9×", large <= 9 * small
    )


def _two_way_star(n: int) -> vr.Network:
    edges = pl.DataFrame({"source": np.zeros(n - 1, int), "target": np.arange(1, n)})
    return vr.Network(edges, undirected=True, probability=vr.probability.weighted_cascade())


def threads() -> Iterator[Row]:
    congress, wiki_vote = _congress(), _wiki_vote().scaled(0.2)
    for name, work in [
        ("VC", lambda: vr.viral_centrality(wiki_vote, max_error=0)),
        ("plain", lambda: vr.simulate_spread(congress, method="plain", trials=600_000)),
    ]:
        times = {1: [], 2: []}
        for count in [1, 2] * 4:
            with vr.config(threads=count):
                times[count].append(seconds(work))
        yield faster(f"{name}, two threads", min(times[2]), "one thread", min(times[1]), 1.7)


def start_up() -> Iterator[Row]:
    # An installed wheel has its bytecode.
    compileall.compile_dir(Path(vr.__file__).parent, quiet=1)
    times: dict[str, list[float]] = {"virality": [], "polars, numpy": []}
    for modules in list(times) * 25:
        command = [sys.executable, "-c", f"import {modules}"]
        times[modules].append(seconds(partial(subprocess.run, command, check=True)))
    ours, theirs = map(min, times.values())
    more = ours - theirs
    beside = f"import polars, numpy: {span(theirs)}"
    yield Row(
        "import virality", span(ours), beside, f"{more * 1000:+.0f} ms", "≤ 50 ms", more <= 0.05
    )


def paper() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        congress = data("congress_network_data.json")
        command = [sys.executable, "-m", "virality", "reproduce", "--threads", "2"]
        command += ["--congress", str(congress), "-o", folder]
        duration = seconds(lambda: subprocess.run(command, check=True, capture_output=True))
    yield within("virality reproduce", duration, 120)


def selection() -> Iterator[Row]:
    cascade = vr.probability.weighted_cascade()
    for name, net in [
        ("NetHEPT", vr.read_network(data("NetHEPT_wc.txt"))),
        ("wiki-Vote", vr.read_network(data("wiki-Vote.txt"), probability=cascade)),
    ]:
        peer, theirs = peers.pynetim_imm(net, 50, 0.1)
        ours = cold(net, partial(vr.select_seeds, k=50), 3)
        yield faster(f"select_seeds, k = 50, {name}", ours, "PyNetIM's IMM", peer, 3)
        own, other = (
            vr.joint_spread(net, nodes, trials=100_000)["spread"].item()
            for nodes in (vr.select_seeds(net, 50)["node"], theirs)
        )
        beside, change = f"PyNetIM's IMM: {other:.1f}", own / other - 1
        yield Row("their spread", f"{own:.1f}", beside, f"{change:+.2%}", "≥ −1%", change >= -0.01)


def email_network(rate: float) -> vr.Network:
    edges = vr.read_edges(data("email-Eu-core.txt.gz")).filter(pl.nth(0) != pl.nth(1))
    return vr.Network(edges, probability=-np.expm1(-rate), undirected=True, repeats="max")


def models() -> Iterator[Row]:
    email = email_network(rate := 0.015)
    eon, sir = peers.eon_sir(email, rate, 20), vr.models.SIR(1, periods="exponential")
    yield from beside_peer("SIR, email-Eu-core", email, {"EoN": (eon, 2000)}, TRIALS, model=sir)

    votes = vr.read_network(data("wiki-Vote.txt"), probability=vr.probability.weighted_cascade())
    peer = {"CyNetDiff": (peers.cynetdiff_threshold(votes, 200), 300)}
    threshold = vr.models.LinearThreshold()
    yield from beside_peer("linear threshold, wiki-Vote", votes, peer, TRIALS, model=threshold)
