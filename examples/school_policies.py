"""From a school's contact log and class list to a choice of policy, and a page for its head.

Run it with ``python examples/school_policies.py``. It writes school_policies.html to the current
folder. The data are made up.
"""

from pathlib import Path

import polars as pl

import virality as vr
from virality.models import SIR, Gamma, LogNormal
from virality.policy import close, isolate, test

DATA = Path(__file__).parent / "data"
LARGE = 20
# The most days away, summed over everyone, that the school accepts for each first case.
MOST_ABSENCE = 50

# The recorded week stands for every week. Nobody knows the rate per minute, so any will do here.
log = vr.read_contacts(
    DATA / "school.csv",
    time="time",
    cycle="1w",
    source="person_1",
    target="person_2",
    undirected=True,
    probability=vr.probability.contact_rate(0.001, "minutes"),
    nodes=DATA / "classes.csv",
)

# A third of the cases have no symptoms and are half as infectious. The rate is then set so that a
# first case infects 2.2 others.
flu = SIR(
    Gamma("4d", sd="2d"),
    latent=LogNormal("2d", sd="1d"),
    presymptomatic="12h",
    asymptomatic=1 / 3,
    asymptomatic_rate=0.5,
)
school = vr.calibrate(log, r0=2.2, model=flu)

# Half of those with symptoms stay at home after a day. A closure needs these detections.
home = isolate(delay="1d", share=0.5)
plans = {
    "Stay at home": home,
    "Stay at home, test weekly": [home, test("7d", sensitivity=0.8)],
    "Stay at home, close the class": [home, close("class", after=2, duration="7d")],
    "Stay at home, close the school": [home, close(None, after=5, duration="7d")],
}
table = vr.evaluate(school, plans, model=flu, large=LARGE, trials=10_000)
for name, spread, days, chance in table["policy", "spread", "absence", "chance_large"].rows():
    print(f"{name}: {spread:.1f} cases, {days:.0f} days away, {chance:.0%} reach {LARGE} or more")

chosen = table.filter(pl.col("absence") <= MOST_ABSENCE).sort("spread")["policy"][0]
print(f"\nThe fewest cases within {MOST_ABSENCE} days away: {chosen}")

# The page is for the head teacher and the parents, so it names nobody.
page = "school_policies.html"
vr.report(school, page, model=flu, group="class", policies=plans, individuals=False, trials=10_000)
print(f"Wrote {page}")
