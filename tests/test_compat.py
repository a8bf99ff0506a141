import json

import numpy as np
import pytest

import virality as vr
from virality.compat import viral_centrality

CHAIN = [[], [0], [1], []], [[], [0.5], [0.5], []], [[1], [2], [], []]


@pytest.mark.parametrize(
    ("options", "column"),
    [
        ({}, "vc_steps_5"),
        ({"Niter": 2}, "vc_steps_2"),
        ({"Niter": -1, "tol": 0.001}, "vc_tol_0_001"),
        ({"Niter": 0, "tol": 0.001}, "vc_tol_0_001"),
    ],
)
def test_it_gives_the_output_of_the_authors_script(data, expected, options, column):
    lists = json.loads((data / "congress_network_data.json").read_bytes())[0]
    found = viral_centrality(lists["inList"], lists["inWeight"], lists["outList"], **options)
    np.testing.assert_allclose(found, expected[column], rtol=1e-9)


def test_the_result_is_an_array_with_isolated_nodes_in_place():
    found = viral_centrality(*CHAIN)
    assert found.tolist() == [0.75, 0.5, 0, 0]
    assert found.flags.writeable
    assert viral_centrality([], [], []).shape == (0,)


def test_beta_scales_weights_of_any_size():
    counts = [np.array(row) * 8 for row in CHAIN[1]]
    assert viral_centrality(CHAIN[0], counts, CHAIN[2], 1, 1 / 16).tolist() == [0.25, 0.25, 0, 0]


def test_self_loops_draw_a_warning():
    with pytest.warns(vr.InputWarning, match="self-loops"):
        assert viral_centrality([[0], [0]], [[0.5], [0.5]], [[0, 1], []]).tolist() == [0.5, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((CHAIN[0], CHAIN[1][:3], CHAIN[2]), "have 4, 3 and 4"),
        ((CHAIN[0], [[], [0.5, 0.5], [], []], CHAIN[2]), r"inWeight\[1\] has 2 weights"),
        (([[], [0], [4], []], *CHAIN[1:]), r"inList\[2\] holds 4, but the nodes are 0 to 3"),
        (([[], [0], [-1], []], *CHAIN[1:]), "holds -1"),
        (([[], [0], [0.5], []], *CHAIN[1:]), "holds 0.5"),
        ((*CHAIN[:2], [[1], [], [], []]), "1 -> 2 is only in inList"),
        ((*CHAIN[:2], [[1], [2], [3], []]), "2 -> 3 is only in outList"),
        ((CHAIN[0], [[], [np.nan], [0.5], []], CHAIN[2]), "0 -> 1 has weight × beta = nan"),
        ((*CHAIN, 5, 3.0), "beta = 1.5"),
        ((*CHAIN, 2.5), "Niter must be a whole number"),
        ((None, *CHAIN[1:]), "inList must hold a list"),
    ],
)
def test_faulty_lists_are_refused(arguments, message):
    with pytest.raises(vr.InputError, match=message):
        viral_centrality(*arguments)
