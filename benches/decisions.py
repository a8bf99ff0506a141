"""Benchmarks of policies and of selection, each with its defaults."""

from collections.abc import Iterator
from functools import partial

import polars as pl

import virality as vr
from contacts import DAY, hospital
from timing import Row, cold, data, span, within

K = 10


def decisions() -> Iterator[Row]:
    ward, flu = hospital(), vr.models.SIR(DAY)
    strongest = vr.out_strength(ward.merged()).top_k(K, by="out_strength")["node"]
    policies = {str(k): vr.policy.protect(strongest[:k], 0.7) for k in (2, 5, K)}
    for name, work in [
        ("evaluate, three policies", partial(vr.evaluate, policies=policies)),
        ("explain", partial(vr.explain, node=strongest[0])),
        (f"select_seeds, k = {K}", partial(vr.select_seeds, k=K)),
        (f"early select_monitors, k = {K}", partial(vr.select_monitors, k=K, objective="early")),
        (f"select_blockers, k = {K}", partial(vr.select_blockers, k=K)),
    ]:
        yield Row(f"{name}, hospital", span(cold(ward, partial(work, model=flu), 2)))

    wiki = vr.read_network(data("wiki-Vote.txt"), probability=vr.probability.weighted_cascade())
    prices = wiki.edges.group_by(node="source").agg(price=1 + pl.len() / 10)
    wiki = vr.Network(wiki, nodes=prices)
    exponential = vr.models.SIR(1, periods="exponential")
    for name, options in [
        ("a budget of 300", {"budget": 300, "cost": pl.col("price").fill_null(1)}),
        ("k = 50, linear threshold", {"k": 50, "model": vr.models.LinearThreshold()}),
    ]:
        duration = cold(wiki, partial(vr.select_seeds, **options), 2)
        yield Row(f"select_seeds, {name}, wiki-Vote", span(duration))
    duration = cold(wiki, partial(vr.select_seeds, k=K, model=exponential), 2)
    yield within(f"select_seeds, k = {K}, exponential periods, wiki-Vote", duration, 1)
