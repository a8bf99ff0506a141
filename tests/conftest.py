import os
from pathlib import Path

import polars as pl
import pytest
from hypothesis import HealthCheck, settings

import virality as vr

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
def expected(data):
    """Reference values for the Congress network, in node order."""
    return pl.read_csv(data / "congress_expected.csv")
