import polars as pl
import pytest

import virality as vr
from pages import HOSTILE, POLICIES, hostile, made, ward


@pytest.fixture(scope="session")
def ward_page(tmp_path_factory):
    options = {"model": vr.models.SIR("2d"), "group": "role", "top": 5, "trials": 2000, "seed": 3}
    return made(tmp_path_factory.mktemp("ward"), ward(), block="1d", rate_factor=2, **options)


@pytest.fixture(scope="session")
def policy_page(tmp_path_factory):
    options = {"model": vr.models.SIR("4d", presymptomatic="1d"), "trials": 400, "rate_factor": 2}
    options |= {
        "group": "role",
        "top": 5,
        "policies": POLICIES,
        "start": pl.col("role") == "doctor",
    }
    return made(tmp_path_factory.mktemp("policies"), ward(), **options)


@pytest.fixture(scope="session")
def hostile_page(tmp_path_factory):
    return made(tmp_path_factory.mktemp("hostile"), hostile(), group=HOSTILE[1], trials=200)
