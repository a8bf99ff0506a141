"""Private names that pickles of earlier releases hold, and what they stand for today."""

import sys
from types import ModuleType

from virality._base._extras import MissingExtraError
from virality._networks._tables._probabilities import ProbabilityModel

_MOVED: dict[str, dict[str, object]] = {
    "virality._chances": {"Model": ProbabilityModel},
    "virality._extras": {"MissingExtraError": MissingExtraError},
}


def register() -> None:
    """Let `pickle` find the old names. It imports the package first, which calls this."""
    for name, members in _MOVED.items():
        module = sys.modules[name] = ModuleType(name)
        vars(module).update(members)
