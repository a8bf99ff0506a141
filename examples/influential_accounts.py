"""From a log of reposts to the most influential accounts, and the two to ask for a post.

Run it with ``python examples/influential_accounts.py``. The data are made up.
"""

import logging
import sys
from pathlib import Path

import polars as pl

import virality as vr

DATA = Path(__file__).parent / "data"
BUDGET = 2

# The chance that an author activates a reader is the share of the author's posts that the reader
# reposted. An account with few posts gives a poor estimate, and is left out.
net = vr.Network.from_interactions(
    pl.read_csv(DATA / "reposts.csv"), pl.read_csv(DATA / "posts.csv"), min_posts=20
)
print(net)

# This uses Viral Centrality if simulation confirms it, and logs which measure it chose.
logging.basicConfig(level=logging.INFO, format="%(message)s", stream=sys.stdout)
ranking = vr.rank(net)
print("\nAccounts that repost, directly or not, after one post:")
print(ranking.head(5))

# Most shares rest on a few reposts, so the order is less sure than the scores suggest.
print("\nWith 95% intervals, and each account's chance of being among the first two:")
print(vr.rank_uncertainty(net, top=BUDGET).head(5))

# The first two have the same readers, so together they reach fewer than the best pair does.
first = ranking["node"].head(BUDGET)
chosen = vr.select_seeds(net, BUDGET, epsilon=0.02)["node"]
together, best = (vr.joint_spread(net, start)["spread"].item() for start in (first, chosen))
print(f"The top of the ranking, {' and '.join(first)}, reach {together:.1f} accounts together.")
print(f"Ask {' and '.join(chosen)}: they reach {best:.1f}.")
