"""Where a report came from, and how to make it again."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from datetime import timedelta
from pathlib import Path

import polars as pl

from virality._base._findings import Finding
from virality._base._wording import shown
from virality._measures._scenario import Model
from virality._report._study import Options
from virality.models import RandomPeriod

# Both count on every system, and `repr` doubles a backslash.
_SEPARATOR = r"[\\/]+"
_NOUNS = {"policies": "policies", "start": "members"}


@dataclass(frozen=True)
class Origin:
    # A command for a shell, or a call in Python.
    command: str
    # The file that the command reads. Python gets a network that was read before.
    file: str | None = None
    # The warnings and findings from reading it.
    remarks: list[Finding] = field(default_factory=list)
    # The options that a call only names, each with a noun for what it was.
    named: dict[str, str] = field(default_factory=dict)
    # The paths that a message may quote.
    paths: list[str] = field(default_factory=list)


def python_call(target: Path, options: Options) -> Origin:
    """The call with the options that differ from their defaults, and always with the seed."""
    lines, arguments, named = [], ["net", repr(target.name)], {}
    for name, given, default in zip(Options._fields, options, Options(), strict=True):
        if isinstance(given, pl.Expr) or (name in _NOUNS and given is not None):
            arguments.append(f"{name}={name}")
            named[name] = _NOUNS.get(name, "expression")
            # The text of an expression is not Python, and may hold labels.
            if isinstance(given, pl.Expr) and options.individuals:
                lines.append(f"# {name} is the Polars expression {' '.join(str(given).split())}")
        elif given != default or name == "seed":
            arguments.append(f"{name}={_literal(given)}")
    call = f"vr.report({', '.join(arguments)})"
    imports = ["import datetime"] * ("=datetime.timedelta(" in call) + ["import virality as vr"]
    return Origin("\n".join([*imports, *lines, call]), named=named)


def _literal(given: object) -> str:
    if isinstance(given, timedelta):
        # A subclass, such as that of pandas, would print under its own name.
        return repr(timedelta(given.days, given.seconds, given.microseconds))
    if not isinstance(given, Model | RandomPeriod):
        return repr(given) if isinstance(given, str) else str(given)
    own = ((each, getattr(given, each.name)) for each in fields(given))
    arguments = (f"{each.name}={_literal(value)}" for each, value in own if value != each.default)
    return f"vr.models.{type(given).__name__}({', '.join(arguments)})"


def file_name(path: str) -> str:
    return re.split(_SEPARATOR, Path(path).name)[-1]


def without_folders(message: object, paths: Iterable[str]) -> str:
    """The message with only the name of each of the `paths`, and of any file beside or below it.

    A page is passed on, so it names files without the folders that they were in.
    """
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
