"""How many trials to simulate where the user has not said."""

from virality._measures._simulate import DEFAULT_TRIALS
from virality._networks._network import Network, graph_of

# The nodes and live edges of all trials together. It is a count, so that a run repeats.
_BUDGET = 1e8
_MOST_TRIALS = 1_000_000


def affordable_trials(net: Network) -> int:
    """A multiple of the default number of trials, which is larger on a smaller network."""
    work = max(1.0, net.n_nodes + float(graph_of(net).probabilities().sum()))
    multiple = int(min(_BUDGET / work, _MOST_TRIALS)) // DEFAULT_TRIALS
    return max(1, multiple) * DEFAULT_TRIALS
