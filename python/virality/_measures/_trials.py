"""How many trials to simulate where the user has not said."""

from virality._measures._simulate import DEFAULT_TRIALS
from virality._networks._base_class import AnyNetwork, edges_of
from virality._networks._contacts import Contacts
from virality._runtime._jobs import INDEPENDENT_CASCADE, ModelOptions

# The nodes and live edges of all trials together. It is a count, so that a run repeats.
_BUDGET = 1e8
_MOST_TRIALS = 1_000_000


def affordable_trials(net: AnyNetwork, model: ModelOptions = INDEPENDENT_CASCADE) -> int:
    """A multiple of the default number of trials, which is larger on a smaller network."""
    live = float(edges_of(net).probabilities().sum())
    if model.infectious is not None and isinstance(net, Contacts):
        # With recovery the nodes share no work, and each cascade may use every live contact.
        live *= net.n_nodes
    elif model.infectious is not None:
        live = min(live * model.infectious, edges_of(net).n_edges)
    work = max(1.0, net.n_nodes + live)
    multiple = int(min(_BUDGET / work, _MOST_TRIALS)) // DEFAULT_TRIALS
    return max(1, multiple) * DEFAULT_TRIALS
