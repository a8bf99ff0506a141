"""A pickled network outlives the releases that wrote it."""

import datetime
import math
import pickle
from pathlib import Path

import polars as pl
import pytest
from stored_calls import messages, on_a_log

import virality as vr
from observed import observed

# Written from `herds()` under Polars 1.44. A new format gets a new file, and this one stays.
FORMAT_1 = Path(__file__).parent / "stored" / "network-1.pickle"


def herds():
    labels = pl.Series("node", ["b", "a", "é"], dtype=pl.Enum(["b", "a", "é"]))
    nodes = pl.DataFrame(
        {
            "node": labels,
            "size": [10, None, 30],
            "kind": pl.Series(["dairy", "beef", "dairy"], dtype=pl.Categorical),
            "since": [datetime.date(2020, 1, day) for day in (1, 2, 3)],
            "place": pl.Series([(0, 1), (2, 3), None], dtype=pl.Object),
        }
    )
    edges = pl.DataFrame({"from": labels.gather([0, 0]), "to": labels.gather([1, 1])})
    return vr.Network(edges, probability=0.5, nodes=nodes, undirected=True)


def trades():
    """`contacts-1.pickle` was written from this."""
    times = pl.Series([1, 2, 2]).cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone("Europe/Paris")
    log = pl.DataFrame({"time": times, "from": ["b", "a", "é"], "to": ["a", "é", "b"]})
    options = {"begin": "1970-01-01 01:00:00.000000002", "cycle": "2.5ns", "ties": "chain"}
    return vr.Contacts(log, probability=1.0, nodes=herds().nodes, **options)


def test_contacts_of_format_1_open():
    expected, stored = trades(), (FORMAT_1.parent / "contacts-1.pickle").read_bytes()
    assert b"virality._" not in stored
    for found in (pickle.loads(stored), pickle.loads(pickle.dumps(expected))):
        assert found.edges.equals(expected.edges)
        assert found.nodes.rows() == expected.nodes.rows()
        for period, spreads in [("1ns", [0, 2, 1]), ("1.5ns", [2, 2, 2])]:
            table = vr.simulate_spread(found, model=vr.models.SIR(period), nodes=["b", "a", "é"])
            assert table["spread"].to_list() == spreads


@pytest.mark.parametrize(
    ("name", "with_recovery"), [("contacts-1-first", "first"), ("contacts-2", "random")]
)
def test_stored_contacts_begin_as_they_did(name, with_recovery):
    """Both were written from `messages()`."""
    found = pickle.loads((FORMAT_1.parent / f"{name}.pickle").read_bytes())
    for log in (found, pickle.loads(pickle.dumps(found)), vr.Contacts(found)):
        for model, begin in [(None, "first"), (vr.models.SIR(2), with_recovery)]:
            assert on_a_log(log, model).equals(on_a_log(messages(begin=begin), model))


def stays():
    """`contacts-3.pickle` was written from this. The hazard of a -> b is 90."""
    times = {"start": ["2023-01-01 12:00", "2023-10-29 00:00"], "end": ["2023-10-27", "2023-10-29"]}
    log = pl.DataFrame(times | {"from": ["a", "b"], "to": ["b", "c"]})
    rate = vr.probability.contact_rate(90, per="299.5d")
    return vr.Contacts(log, probability=rate, undirected=True, cycle="52w")


def test_contacts_of_format_3_open_with_their_ends_and_hazards():
    stored = (FORMAT_1.parent / "contacts-3.pickle").read_bytes()
    assert b"virality._" not in stored
    assert b"polars" not in stored
    found = pickle.loads(stored)
    assert found.edges.drop("probability").equals(stays().edges.drop("probability"))
    assert repr(found) == repr(stays())
    assert found.at_rate(0.01).edges["probability"][0] == pytest.approx(1 - math.exp(-0.9))


def test_format_1_opens():
    found, expected = pickle.loads(FORMAT_1.read_bytes()), herds()
    assert found.edges.rows() == [("b", "a", 0.75), ("a", "b", 0.75)]
    assert (found.nodes.schema, found.nodes.rows()) == (
        expected.nodes.schema,
        expected.nodes.rows(),
    )
    assert found.notes.equals(expected.notes)
    assert vr.viral_centrality(found, steps=1)["viral_centrality"].to_list() == [0.75, 0.75, 0]


def observed_herds():
    """`network-2.pickle` was written from this."""
    edges = pl.DataFrame(
        {"from": ["a", "b"], "to": ["b", "c"], "p": [0.25, 0.5], "visits": [3, 40]}
    )
    kinds = pl.Series("Type", ["Undirected", "Directed"])
    return vr.Network(edges.with_columns(kinds), observations="visits")


def test_format_2_opens_with_its_observations():
    stored = (FORMAT_1.parent / "network-2.pickle").read_bytes()
    assert b"virality._" not in stored
    found = pickle.loads(stored)
    assert found.edges.equals(observed_herds().edges)
    assert list(observed(found).values()) == [(3, True), (3, True), (40, False)]
    assert observed(pickle.loads(FORMAT_1.read_bytes())) is None


def test_a_pickle_holds_no_object_of_polars():
    assert b"polars" not in pickle.dumps((herds(), trades()))


@pytest.mark.parametrize("kind", [vr.Network, vr.Contacts])
def test_an_unknown_format_is_refused(kind):
    with pytest.raises(vr.InputError, match="format 99"):
        object.__new__(kind).__setstate__((99,))


def test_probability_models_of_the_first_release_open():
    """They name the private module and class that held them then."""
    stored = (FORMAT_1.parent / "probability-models-1.pickle").read_bytes()
    assert b"virality._chances" in stored
    edges = pl.DataFrame({"from": ["a", "b", "c"], "to": ["c", "c", "a"], "hours": [1, 2, 3]})
    models = pickle.loads(stored)
    assert len(models) == 4
    for model, probabilities in models:
        for copy in (model, pickle.loads(pickle.dumps(model))):
            found = vr.Network(edges, probability=copy).edges["probability"].to_list()
            assert found == pytest.approx(probabilities, rel=1e-12)


def test_a_pickled_probability_model_names_only_a_public_module():
    assert b"virality._" not in pickle.dumps(vr.probability.trivalency())


def test_stored_models_open():
    """Those of format 1 knew no symptoms, and take the defaults."""
    first, second = (
        pickle.loads((FORMAT_1.parent / f"models-{i}.pickle").read_bytes()) for i in (1, 2)
    )
    sir, gamma, lognormal = vr.models.SIR, vr.models.Gamma, vr.models.LogNormal
    expected = [sir(2, latent=1, periods="exponential"), vr.models.LinearThreshold()]
    assert (first, hash(first[0])) == (expected, hash(expected[0]))
    cases = (vr.simulate_outbreaks(herds(), model=each[0]) for each in (first, expected))
    assert next(cases).rows() == next(cases).rows()
    symptoms = {"asymptomatic": 0.25, "asymptomatic_rate": 0.5, "presymptomatic": "1d"}
    assert second == sir(gamma("4d", "2d"), latent=lognormal("2d", "1d"), **symptoms)


def test_stored_policies_open():
    """Those of format 1 knew no `during`, and cut at all times."""
    policy = vr.policy
    expected = [
        [policy.protect(["a"], 0.5), policy.cut([("a", "b")], 0.5)],
        [
            policy.isolate("1ns", 0.5),
            policy.test("2ns", 0.5, ["a"]),
            policy.close("kind", after=1, duration="3ns"),
            policy.cut([("a", "é")], 0.5, during=("1970-01-01", None)),
        ],
    ]
    log = vr.Contacts(
        trades().edges[:, :3], probability=0.5, nodes=herds().nodes, undirected=True, cycle="3ns"
    )
    for number, parts in enumerate(expected, 1):
        stored = pickle.loads((FORMAT_1.parent / f"policies-{number}.pickle").read_bytes())
        both = {"stored": stored, "new": parts}
        table = vr.evaluate(log, both, model=vr.models.SIR("4ns"), trials=1000)
        assert table.row(1)[1:] == table.row(2)[1:]
        assert table["prevented"][1] > 0
