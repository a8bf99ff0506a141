"""From words to options: groups that several commands share, and lists as in ``--start a b``."""

import dataclasses
import inspect
import re
from collections.abc import Callable
from typing import Any

from typer import BadParameter
from typer.core import TyperCommand

_FLAG = re.compile(r"--|-[A-Za-z]")


def given(**options: Any) -> dict[str, Any]:
    """The options that were set; the others keep the library's defaults."""
    return {name: value for name, value in options.items() if value is not None}


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, with each parameter of a dataclass type replaced by that class's fields."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    def flat(**options: Any) -> None:
        for name, group in groups.items():
            fields = {field.name: options.pop(field.name) for field in dataclasses.fields(group)}
            options[name] = group(**fields)
        command(**options)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    flat.__name__, flat.__doc__ = command.__name__, command.__doc__
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    flat.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    return flat


class ListCommand(TyperCommand):
    """A command whose repeatable options also take all words up to the next option."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options: dict[str, Any] = {
            flag: option
            for option in self.params
            for flag in option.opts
            if flag.startswith("-") and not getattr(option, "is_flag", False)
        }
        try:
            return super().parse_args(ctx, _repeat_flags(args, options))
        except BadParameter as error:
            # Typer passes on the prefix that Pydantic gives to the refusals of its validators.
            error.message = error.message.removeprefix("Value error, ")
            raise


def _repeat_flags(words: list[str], options: dict[str, Any]) -> list[str]:
    """``--start a b`` as ``--start a --start b``; `options` are those that take a value."""
    result: list[str] = []
    listing, owed, has_file, last_added = None, 0, False, None
    for position, word in enumerate(words):
        if owed:
            owed -= 1
        elif word == "--":
            return result + words[position:]
        elif _FLAG.match(word):
            flag, equals, _ = word.partition("=")
            option = options.get(flag)
            owed = option.nargs - bool(equals) if option else 0
            listing = flag if option and option.multiple else None
        elif listing:
            last_added = len(result)
            result.append(listing)
        else:
            has_file = True
        result.append(word)
    if last_added is not None and not has_file:
        # In `--start a b edges.csv` the last word is the file.
        del result[last_added]
    return result
