"""From a ward's stays, its cases and a round of tests to the source, and to whom to test next.

Run it with ``python examples/ward_outbreak.py``. It writes ward_outbreak.png to the current folder.
The data are made up.
"""

from pathlib import Path

import polars as pl

import virality as vr
from virality.models import SIR, Gamma

DATA = Path(__file__).parent / "data"

# Two people are in contact while both are in one bay. Nobody knows the rate well, so the trace
# learns it from the cases, starting from this guess.
ward = vr.Contacts.from_visits(
    pl.read_csv(DATA / "ward_stays.csv"),
    node="person",
    place="place",
    time="arrived",
    end="left",
    probability=vr.probability.contact_rate(0.25, per="1d"),
)
virus = SIR(
    Gamma("4d", sd="1.5d"), latent=Gamma("2d", sd="18h"), presymptomatic="1d", asymptomatic=0.3
)
cases, tests = pl.read_csv(DATA / "ward_cases.csv"), DATA / "ward_tests.csv"
found = vr.trace(ward, cases, model=virus, tests=tests, sensitivity=0.9)

source, chance = found.nodes.sort("source").select("node", "source").row(-1)
print(f"The outbreak began with {source}, with a probability of {chance:.0%}.")
print("The rate is {:.1f} times the guess, or from {:.1f} to {:.1f}.".format(*found.rate.row(0)))

# A link is a probability under the model, and no proof: the log holds no corridor and no visitor.
print("\nThe likeliest infectors:")
print(found.tree.select("node", "infector", pl.col("probability").round(2)))

unlisted = found.nodes.join(cases, on="node", how="anti").sort("infectious", descending=True)
print(f"\nAbout {unlisted['infected'].sum():.0f} more have been infected. Isolate or test first:")
print(unlisted.select("node", pl.col("infected", "infectious").round(2)).head(4))

# What stays the same under other assumptions can be trusted more.
doubtful = vr.trace(ward, cases, model=virus, tests=tests, sensitivity=0.9, reported=0.7, outside=1)
chance = doubtful.nodes.filter(node=source)["source"].item()
print(f"With missed onsets and infections from outside, {source} began it with {chance:.0%}.")

vr.plot.transmission_tree(found).figure.savefig("ward_outbreak.png", dpi=150)
print("Wrote ward_outbreak.png")
