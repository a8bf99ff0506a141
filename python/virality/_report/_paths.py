"""A page is passed on, so it names files without the folders that they were in."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from virality._base._wording import shown

# Both count on every system, and `repr` doubles a backslash.
_SEPARATOR = r"[\\/]+"


def file_name(path: str) -> str:
    return re.split(_SEPARATOR, Path(path).name)[-1]


def without_folders(message: object, paths: Iterable[str]) -> str:
    """The message with only the name of each of the `paths`, and of any file beside or below it."""
    text, folders = str(message), set()
    for given in paths:
        expanded = os.path.expanduser(given)
        for path in (given, expanded, os.path.abspath(expanded)):
            # This spelling may have lost its middle.
            text = text.replace(shown(path), shown(file_name(path)))
            for spelling in (path, repr(path)[1:-1]):
                parts = [re.escape(part) for part in re.split(_SEPARATOR, spelling)]
                folders |= {_SEPARATOR.join(parts), _SEPARATOR.join(parts[:-1])}
    if not (known := "|".join(sorted(folders - {""}, key=len, reverse=True))):
        return text
    return re.sub(rf"(?<![\w./\\])(?:{known}){_SEPARATOR}(?:[\w.-]+{_SEPARATOR})*", "", text)
