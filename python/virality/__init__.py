"""How many others does each node reach under the independent cascade model?"""

from virality._config import config
from virality._errors import AccuracyWarning, InputError, InputWarning, ViralityError
from virality._native import VERSION as _VERSION

__version__: str = _VERSION

__all__ = [
    "AccuracyWarning",
    "InputError",
    "InputWarning",
    "ViralityError",
    "config",
]
