"""Benchmarks of tracing: how long it takes, and how often it is right about simulated outbreaks."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import polars as pl

import virality as vr
from contacts import DAY, SENSORS
from memory import apart, peak_gigabytes, with_memory
from outbreaks import FLU, flu_school
from timing import Row, data, span, within
from virality.models import SIR, Gamma

HOUR = 3600
WARD = SIR(
    Gamma(24 * HOUR, sd=12 * HOUR),
    latent=Gamma(8 * HOUR, sd=4 * HOUR),
    presymptomatic=Gamma(12 * HOUR, sd=8.5 * HOUR),
)
OUTBREAKS = 200
# The scores with their noise, and by the share reported those of a sampler in bins of time.
SCORES = {
    "the source is first": 0.03,
    "the source is in the first five": 0.03,
    "the likeliest infector is right": 0.01,
    "AUC for the infected among the unlisted": 0.01,
}
BINNED = {1: (0.90, 0.985, 0.63, 0.885), 0.5: (0.49, 0.77, 0.49, 0.864)}


class Outbreak(NamedTuple):
    """All cases until `now`, and the onsets that are listed."""

    truth: pl.DataFrame
    cases: pl.DataFrame
    now: float


def ward() -> vr.Contacts:
    rows = vr.read_edges(data("hospital_lyon_contacts.dat.gz"))
    early = rows.filter(pl.col("column_1") < pl.col("column_1").min() + 96 * HOUR)
    return vr.Contacts(early, **SENSORS, probability=0.008)


def _simulated(log: vr.Contacts, model: SIR, trials: int, reported: float) -> list[pl.DataFrame]:
    cases = vr.simulate_outbreaks(log, model=model, trials=trials, seed=1)
    listed = np.random.default_rng(1).random(cases.height) < reported
    return cases.with_columns(listed=listed).partition_by("trial")


def _until(cases: pl.DataFrame, now: float) -> Outbreak:
    listed = cases.filter("listed", pl.col("onset") <= now).select("node", "onset")
    return Outbreak(cases.filter(pl.col("infected") <= now), listed, now)


def ward_outbreaks(log: vr.Contacts, reported: float) -> Iterator[Outbreak]:
    """Those with 8 to 40 onsets by the end of the log."""
    now = log.edges.select(pl.col("time").max()).item()
    for cases in _simulated(log, WARD, 10_000, reported):
        if 8 <= (cases["onset"] <= now).sum() <= 40 and (found := _until(cases, now)).cases.height:
            yield found


def growing(log: vr.Contacts, model: SIR, reported: float, size: int) -> Iterator[Outbreak]:
    """Outbreaks at the time of the listed onset that gives them this `size`."""
    for cases in _simulated(log, model, 100, reported):
        if len(onsets := cases.filter("listed")["onset"].drop_nulls().sort()) >= size:
            yield _until(cases, onsets[size - 1])


def large_log() -> vr.Contacts:
    """A million contacts among 10,000 nodes in 100 days, whose activity is lognormal."""
    rng, count = np.random.default_rng(0), 1_000_000
    activity = rng.lognormal(sigma=0.7, size=10_000)
    source, target = rng.choice(len(activity), (2, count), p=activity / activity.sum())
    rows = {"time": rng.integers(100 * DAY, size=count), "source": source, "target": target}
    log = vr.Contacts(pl.DataFrame(rows), undirected=True, probability=0.1, time_unit="s")
    return vr.calibrate(log, model=FLU, r0=1.2)


def _scores(found: Any, outbreak: Outbreak) -> dict[str, Any]:
    """What is right in one trace. Each `claim` is a probability and whether it came true."""
    truth = outbreak.truth.select("node", actual="infector", is_case=True)
    nodes = found.nodes.join(truth, on="node", how="left").sort("source", descending=True)
    nodes = nodes.with_columns(pl.col("is_case").fill_null(False))
    place = (nodes["is_case"] & nodes["actual"].is_null()).arg_max()
    unlisted = nodes.join(outbreak.cases, on="node", how="anti")
    links = found.infectors.join(truth, on="node").join(outbreak.cases, on="node", how="semi")
    links = links.with_columns(is_true=pl.col("infector").eq_missing(pl.col("actual")))
    likeliest = links.sort("probability").unique("node", keep="last")
    ranks, hidden = (
        unlisted["infected"].rank().filter(unlisted["is_case"]),
        unlisted["is_case"].sum(),
    )
    pairs = hidden * (unlisted.height - hidden)
    return {
        "first": place == 0,
        "five": place < 5,
        "in_set": nodes["source"].head(place).sum() < 0.9,
        "right": likeliest["is_true"].sum(),
        "listed": likeliest.height,
        "auc": (ranks.sum() - hidden * (hidden + 1) / 2) / pairs if pairs else None,
        "hidden": hidden,
        "expected": unlisted["infected"].sum(),
        "claims": [*unlisted["infected"], *links["probability"], *nodes["source"]],
        "outcomes": [
            *unlisted["is_case"],
            *links["is_true"],
            *(np.arange(nodes.height) == place).tolist(),
        ],
        **found.rate.row(0, named=True),
    }


def _timed(log: vr.Contacts, outbreak: Outbreak, model: SIR, reported: float) -> tuple[float, Any]:
    """The seconds of a trace and its result, which is None where the chains do not agree."""
    started = time.perf_counter()
    try:
        found = vr.trace(log, outbreak.cases, model=model, reported=reported, now=outbreak.now)
    except vr.InputError:
        found = None
    return time.perf_counter() - started, found


def protocol(reported: float, wrong_by: float = 1, count: int = OUTBREAKS) -> pl.DataFrame:
    """The scores of each outbreak, when the rate that is given is so many times the true one.

    They are null where the chains did not agree.
    """
    log, rows = ward(), []
    given = log.at_rate(wrong_by)
    for outbreak in islice(ward_outbreaks(log, reported), count):
        seconds, found = _timed(given, outbreak, WARD, reported)
        rows.append({"seconds": seconds} | ({} if found is None else _scores(found, outbreak)))
    return pl.DataFrame(rows)


def _seconds(log: vr.Contacts, outbreak: Outbreak, reported: float) -> float:
    """It is infinite where the chains do not agree."""
    seconds, found = _timed(log, outbreak, FLU, reported)
    return np.inf if found is None else seconds


def _large(reported: float) -> tuple[float, float]:
    log = large_log()
    return _seconds(log, next(growing(log, FLU, reported, 100)), reported), peak_gigabytes()


def tracing() -> Iterator[Row]:
    school = flu_school()
    for reported in (1, 0.5):
        times = [
            _seconds(school, o, reported) for o in islice(growing(school, FLU, reported, 40), 5)
        ]
        yield _times(f"trace, 40 cases in the school's week, {reported:.0%} reported", times, 10)
        seconds, peak = apart(_large, reported)
        work = f"trace, 100 cases among a million contacts, {reported:.0%} reported"
        yield with_memory(within(work, seconds, 120), peak, 2)


def _times(work: str, times: Sequence[float], target: float) -> Row:
    figure = f"median {span(np.median(times))}, longest {span(max(times))}"
    return replace(within(f"{work}, mean", np.mean(times), target), figure=figure)


def _between(work: str, found: float, low: float, high: float = 1) -> Row:
    return Row(work, f"{found:.3f}", target=f"{low:.3g} to {high:.3g}", met=low <= found <= high)


def _refused(title: str, scores: pl.DataFrame) -> Row:
    return Row(f"{title}: refused", f"{scores['first'].null_count()} of {scores.height}")


def tracing_protocol() -> Iterator[Row]:
    for reported, figures in BINNED.items():
        scores, title = protocol(reported), f"trace on the hospital, {reported:.0%} reported"
        yield _times(title, scores["seconds"].to_list(), 1)
        yield _refused(title, scores)
        found = scores.select(
            pl.mean("first", "five"), pl.sum("right") / pl.sum("listed"), pl.mean("auc")
        )
        for (name, noise), ours, theirs in zip(SCORES.items(), found.row(0), figures, strict=True):
            yield _between(f"{title}: {name}", ours, theirs - noise)
        yield _between(f"{title}: the 90% set holds the source", scores["in_set"].mean(), 0.88)
        claims = scores.select(pl.col("claims", "outcomes").list.explode())
        true = claims.filter(pl.col("claims").is_between(0.75, 0.85))["outcomes"].mean()
        yield _between(f"{title}: true among what is called 80% likely", true, 0.75, 0.85)
    for wrong_by in (0.5, 2):
        scores, title = protocol(0.5, wrong_by, OUTBREAKS // 2), f"trace at {wrong_by} × the rate"
        yield _refused(title, scores)
        ratio = scores["expected"].sum() / scores["hidden"].sum()
        yield _between(f"{title}: expected over true hidden cases", ratio, 0.75, 1.25)
        covers = (scores["low"] <= 1 / wrong_by) & (1 / wrong_by <= scores["high"])
        yield _between(f"{title}: the interval holds the true factor", covers.mean(), 0.85)
