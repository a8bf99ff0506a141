"""Benchmarks of outbreaks in time."""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import peers
import virality as vr
from contacts import TRIALS, school_week
from small import email_network
from timing import Row, cold, faster, within
from virality.models import SIR, Gamma, LogNormal

FLU = SIR(
    Gamma("4d", sd="2d"), latent=LogNormal("2d", sd="1d"), asymptomatic=1 / 3, asymptomatic_rate=0.5
)
flu_school = partial(school_week, -np.expm1(-0.002))
HOME = vr.policy.isolate(delay="2d", share=0.5)
POLICIES = {
    "stay home": HOME,
    "close a class": [HOME, vr.policy.close("class", after=2, duration="6d")],
    "close the school": [HOME, vr.policy.close(None, after=5, duration="6d")],
    "test weekly": vr.policy.test("7d", sensitivity=0.8),
}


def outbreaks() -> Iterator[Row]:
    school = flu_school()
    for name, call, target in [
        ("epidemic_curve", partial(vr.epidemic_curve, every="1d"), 2),
        ("simulate_outbreaks", partial(vr.simulate_outbreaks, trials=TRIALS), 2),
        ("evaluate of four policies", partial(vr.evaluate, policies=POLICIES, trials=TRIALS), 5),
        ("calibrate to an R0 of 1.5", partial(vr.calibrate, r0=1.5), 3),
        ("calibrate to a spread of 10", partial(vr.calibrate, spread=10), 3),
        ("calibrate to a spread of 120", partial(vr.calibrate, spread=120), 3),
    ]:
        ours = cold(school, partial(call, model=FLU), 3)
        yield within(f"{name}, influenza in the school's week", ours, target)
    for rate, peer_trials in [(0.015, 20), (0.05, 2)]:
        yield _beside_eon(rate, peer_trials)


def _beside_eon(rate: float, peer_trials: int) -> Row:
    """The mean numbers of infectious nodes and of cases must agree at every step."""
    net, every = email_network(rate), 0.5
    run = partial(vr.epidemic_curve, model=SIR(1, periods="exponential"), every=every)
    curve = run(net, trials=10 * TRIALS)
    seconds, courses = peers.eon_courses(net, rate, peer_trials, every * np.arange(1, 13))
    for state, counts in courses.items():
        ours = curve.filter(state=state)["mean"].to_numpy()[: counts.shape[1]]
        if (abs(counts.mean(axis=0) - ours) > 5 * counts.std(axis=0) / len(counts) ** 0.5).any():
            sys.exit(f"{state}: EoN has {counts.mean(axis=0)}, and virality {ours}")
    work = f"epidemic_curve, email-Eu-core at a rate of {rate}, {TRIALS:,} trials"
    theirs = seconds / (net.n_nodes * peer_trials) * TRIALS
    return faster(work, cold(net, run, 3), "EoN", theirs, 100)
