"""How many others does each node reach under the independent cascade model?"""

from virality import probability
from virality._baselines import diffusion_degree, k_core, out_strength, pagerank
from virality._config import config
from virality._errors import AccuracyWarning, InputError, InputWarning, ViralityError
from virality._native import VERSION as _VERSION
from virality._network import Network
from virality.io import read_network

__version__: str = _VERSION

__all__ = [
    "AccuracyWarning",
    "InputError",
    "InputWarning",
    "Network",
    "ViralityError",
    "config",
    "diffusion_degree",
    "k_core",
    "out_strength",
    "pagerank",
    "probability",
    "read_network",
]
