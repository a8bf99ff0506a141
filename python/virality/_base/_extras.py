"""Optional dependencies."""

import importlib
from types import ModuleType

from virality._errors import ViralityError


class MissingExtraError(ViralityError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the extra that holds it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"this needs {package}, which is not installed: pip install 'virality[{extra}]'"
        ) from error
