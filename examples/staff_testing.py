"""From a hospital's contact log to the staff most worth testing.

Run it with ``python examples/staff_testing.py``. The data are made up.
"""

from pathlib import Path

import polars as pl

import virality as vr

DATA = Path(__file__).parent / "data"
RATE_PER_MINUTE = 0.003
TESTS_A_DAY = 3

# Each meeting is one chance to transmit, in either direction: 1 − exp(−rate × minutes).
net = vr.read_network(
    DATA / "contacts.csv",
    source="staff_1",
    target="staff_2",
    undirected=True,
    probability=vr.probability.contact_rate(RATE_PER_MINUTE, "minutes"),
    nodes=pl.read_csv(DATA / "staff.csv"),
)
print(net)
print(
    "Merged contacts ignore their order in time: an infection caught on Friday may pass along a "
    "meeting of Monday. The figures below therefore overstate spread."
)

# Wards are tight groups, in which Viral Centrality counts the same colleague many times.
print(vr.diagnose(net)["reason"].item())
spread = vr.simulate_spread(net, precision=0.01).sort("spread", descending=True)
print("\nColleagues infected by each first case:")
print(spread.join(net.nodes, on="node", maintain_order="left").drop("std_error", "trials").head(5))

# The strongest spreaders share a ward and would catch the same outbreaks, so choose a set.
# Agency staff cannot be tested every day.
monitors = vr.select_monitors(net, TESTS_A_DAY, candidates=pl.col("role") != "agency", epsilon=0.02)
print(monitors)
print(
    f"Test {', '.join(monitors['node'])}: an outbreak that starts with a random member of staff "
    f"reaches one of them with a chance of {monitors['total'][-1]:.0%}."
)
