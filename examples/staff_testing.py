"""From a hospital's contact log to the staff who spread most, and those most worth testing.

Run it with ``python examples/staff_testing.py``. The data are made up.
"""

from pathlib import Path

import polars as pl

import virality as vr

DATA = Path(__file__).parent / "data"
RATE_PER_MINUTE = 0.003

# Each meeting is one chance to transmit, in either direction: 1 − exp(−rate × minutes). The log
# holds one working week, which stands for every week, and an outbreak may begin on any day.
log = vr.read_contacts(
    DATA / "contacts.csv",
    time="day",
    time_unit="d",
    cycle="1w",
    begin="random",
    source="staff_1",
    target="staff_2",
    undirected=True,
    probability=vr.probability.contact_rate(RATE_PER_MINUTE, "minutes"),
    nodes=DATA / "staff.csv",
)
flu = vr.models.SIR("4d", latent="36h", periods="exponential")
print(log)

ranking = vr.rank(log, model=flu, precision=0.01)
print("\nColleagues infected by each first case:")
print(ranking.drop("std_error", "trials").head(5))

# Most outbreaks are far from the mean, so look at the whole distribution.
sizes = vr.outbreak_sizes(log, model=flu, trials=100_000)
large = sizes.filter(pl.col("size") >= 5)["probability"].sum()
print(
    f"\nA random first case infects {ranking['score'].mean():.1f} colleagues on average: nobody in "
    f"{sizes['probability'][0]:.0%} of outbreaks, and five or more in {large:.0%}."
)

# Colleagues on one ward catch the same outbreaks, so take the one most at risk from each ward.
# Agency staff cannot be tested every day.
risks = vr.risk(log, model=flu, trials=100_000).join(log.nodes, on="node")
on_wards = risks.filter(pl.col("ward").is_in(["A", "B", "C"]), pl.col("role") != "agency")
regular = on_wards.sort("risk", descending=True)
tested = regular.unique("ward", keep="first", maintain_order=True)
print(tested)
print(f"Test {', '.join(tested['node'])}: on their wards, they are the likeliest to be infected.")
