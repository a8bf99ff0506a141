"""How many others does each node reach, in a network or in a log of contacts?"""

import importlib as _importlib
import typing as _typing

from virality import _old_pickles, models, policy, probability
from virality._errors import AccuracyWarning, InputError, InputWarning, ViralityError
from virality._measures._baselines import diffusion_degree, k_core, out_strength, pagerank
from virality._measures._bounds import spread_bounds
from virality._measures._centrality import centrality
from virality._measures._curve import spread_curve
from virality._measures._exact import exact_spread
from virality._measures._explain import explain
from virality._measures._in_time import epidemic_curve, simulate_outbreaks
from virality._measures._joint import joint_spread, reach
from virality._measures._outbreak import outbreak_sizes, risk
from virality._measures._selection import select_blockers, select_monitors, select_seeds
from virality._measures._simulate import simulate_spread
from virality._measures._spectral import leading_eigenvalue
from virality._measures._viral import viral_centrality
from virality._native import VERSION as _VERSION
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._runtime._config import config
from virality.io import read_contacts, read_edges, read_network

__version__: str = _VERSION

_old_pickles.register()

__all__ = [
    "AccuracyWarning",
    "Contacts",
    "InputError",
    "InputWarning",
    "Network",
    "ViralityError",
    "calibrate",
    "centrality",
    "compare",
    "compat",
    "config",
    "datasets",
    "diagnose",
    "diffusion_degree",
    "epidemic_curve",
    "epidemic_threshold",
    "evaluate",
    "exact_spread",
    "explain",
    "joint_spread",
    "k_core",
    "leading_eigenvalue",
    "models",
    "out_strength",
    "outbreak_sizes",
    "pagerank",
    "plot",
    "policy",
    "probability",
    "rank",
    "rank_uncertainty",
    "reach",
    "read_contacts",
    "read_edges",
    "read_network",
    "report",
    "reproduction_number",
    "risk",
    "select_blockers",
    "select_monitors",
    "select_seeds",
    "simulate_outbreaks",
    "simulate_spread",
    "spread_bounds",
    "spread_curve",
    "sweep",
    "trace",
    "viral_centrality",
]

# These are imported on first use, which keeps `import virality` quick.
_LAZY_MODULES = ("compat", "datasets", "plot")
_LAZY_FUNCTIONS = {
    "calibrate": "_analysis._calibrate",
    "compare": "_analysis._compare",
    "diagnose": "_analysis._diagnose",
    "epidemic_threshold": "_analysis._threshold",
    "evaluate": "_analysis._evaluate",
    "rank": "_analysis._rank",
    "rank_uncertainty": "_analysis._uncertainty",
    "report": "_report._report",
    "reproduction_number": "_analysis._calibrate",
    "sweep": "_analysis._sweep",
    "trace": "_analysis._trace",
}

if _typing.TYPE_CHECKING:
    from virality import compat, datasets, plot
    from virality._analysis._calibrate import calibrate, reproduction_number
    from virality._analysis._compare import compare
    from virality._analysis._diagnose import diagnose
    from virality._analysis._evaluate import evaluate
    from virality._analysis._rank import rank
    from virality._analysis._sweep import sweep
    from virality._analysis._threshold import epidemic_threshold
    from virality._analysis._trace import trace
    from virality._analysis._uncertainty import rank_uncertainty
    from virality._report._report import report
else:

    def __getattr__(name: str) -> object:
        if name in _LAZY_MODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        if name in _LAZY_FUNCTIONS:
            module = _importlib.import_module(f"{__name__}.{_LAZY_FUNCTIONS[name]}")
            return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
