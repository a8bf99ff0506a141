import logging
import math
import os
import re
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest
from hypothesis import HealthCheck, settings

import virality as vr
from virality._runtime import _executor
from virality._runtime._jobs import SimulationJob

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public networks, which are not part of the project."""
    folder = os.environ.get("VIRALITY_DATA")
    if not folder:
        pytest.skip("VIRALITY_DATA does not name the folder of public networks")
    return Path(folder)


@pytest.fixture(scope="session")
def congress(data):
    return vr.read_network(data / "congress.edgelist")


@pytest.fixture(scope="session")
def school_week(data):
    """The two recorded days stand for Monday and Tuesday, and for Thursday and Friday."""
    days = vr.read_edges(data / "primaryschool.csv.gz")
    week = pl.concat([days, days.with_columns(pl.col("column_1") + 3 * 86_400)])
    names = {"has_header": False, "new_columns": ["node", "class", "sex"]}
    pupils = pl.read_csv(data / "primaryschool_metadata.txt", separator="\t", **names)
    ends = {"time": "column_1", "source": "column_2", "target": "column_3", "undirected": True}
    timing = {"time_unit": "s", "cycle": "1w"}
    return vr.Contacts(week, nodes=pupils, probability=-math.expm1(-0.002), **ends, **timing)


@pytest.fixture(scope="session")
def expected(data):
    """Reference values for the Congress network, in node order."""
    return pl.read_csv(data / "congress_expected.csv")


@pytest.fixture
def findings(caplog):
    """For each logged sentence that has a pattern, the sentence or else the pattern's groups."""
    caplog.set_level(logging.INFO, "virality")

    def matching(pattern):
        hits = [hit for text in caplog.messages if (hit := re.search(pattern, text))]
        return [hit.string if not hit.groups() else figures(hit.groups()) for hit in hits]

    def figures(groups):
        numbers = tuple(float((text or "0").replace(",", "")) for text in groups)
        return numbers if len(numbers) > 1 else numbers[0]

    return matching


@pytest.fixture
def computed(monkeypatch):
    """The batches that ran, as opposed to being loaded."""
    batches, run_here = [], _executor.PreparedJob._run_here

    def counting(self, missing, progress):
        batches.extend(missing)
        return run_here(self, missing, progress)

    monkeypatch.setattr(_executor.PreparedJob, "_run_here", counting)
    return batches


@pytest.fixture
def other_pilot(monkeypatch):
    """Makes "auto" choose the given estimator, as the pilot of another release might."""

    def choose(method):
        def prepare(job, runner, graph, usual=SimulationJob.prepare):
            return usual(
                replace(job, method=method) if job.method == "auto" else job, runner, graph
            )

        monkeypatch.setattr(SimulationJob, "prepare", prepare)

    return choose


@pytest.fixture
def simulated(monkeypatch):
    """The batches of trials that ran."""
    batches, run = [], SimulationJob.run
    monkeypatch.setattr(
        SimulationJob, "run", lambda *given: batches.append(given[-1]) or run(*given)
    )
    return batches
