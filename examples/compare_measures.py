"""Which of six centralities ranks spreaders best? This writes tau against beta to tau.png."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import virality as vr

net = vr.Network.from_networkx(nx.les_miserables_graph(), probability=1.0)
thresholds = vr.epidemic_threshold(net)
critical = dict(thresholds.rows())["degree"]

measures = ["degree", "k_shell", "h_index", "eigenvector", "katz", "non_backtracking"]
table = vr.compare(net, builtin=measures, beta=critical * np.linspace(0.25, 3, 12), trials=50_000)
print(table.pivot("measure", index="beta", values="tau_all"))

vr.plot.tau_curve(table, threshold=thresholds)
plt.savefig("tau.png", dpi=150)
