"""From words to options: groups that several commands share, and lists as in ``--start a b``."""

import inspect
import os
import re
from collections.abc import Callable, Iterator
from typing import Any

from typer import BadParameter, Option
from typer.core import TyperCommand

from virality._base._wording import shown, spell
from virality._errors import InputError

_FLAG = re.compile(r"--|-[A-Za-z]")
OWN_TOPIC = "Options"
# An option of the type `list[str]` with this metavar takes only the numbers after it.
NUMBERS = "NUMBER..."
# Each use of one of these flags begins a list of its own, whose further words get the mark.
_GROUPED = ("--protect", "--cut")
_CONTINUED = "\0"
_DECIMAL_COMMA = re.compile(r"\d+,\d+")


def takes(metavar: str, help: str, **limits: Any) -> Any:
    """An option that takes a value, which the help calls `metavar`."""
    return Option(metavar=metavar, help=help, **limits)


def numbers(option: str, words: list[str] | None) -> list[float]:
    """The values of an option of `NUMBERS`, which spaces or commas separate."""
    values = []
    for word in words or []:
        if _DECIMAL_COMMA.fullmatch(word) and (len(words or []) > 1 or word.startswith("0,")):
            raise InputError(
                f"{shown(word)} after {spell(option)} could be one number or two; write "
                f"{word.replace(',', '.')} or {word.replace(',', ' ')}"
            )
        if not (found := _numbers_in(word)):
            raise InputError(
                f"{spell(option)} takes numbers such as 0.5, with spaces or commas between them, "
                f"not {shown(word)}"
            )
        values += found
    return values


def by_flag(words: list[str] | None) -> list[list[str]]:
    """The words of a grouped flag, in a list for each use of the flag."""
    lists: list[list[str]] = []
    for word in words or []:
        if not word.startswith(_CONTINUED):
            lists.append([])
        lists[-1].append(word.removeprefix(_CONTINUED))
    return lists


def _numbers_in(word: str) -> list[float]:
    """The numbers of a list with commas, or none if the word is something else."""
    try:
        return [float(part) for part in word.removesuffix(",").split(",")]
    except ValueError:
        return []


def number_or_name(word: str | None) -> str | float | None:
    try:
        return None if word is None else float(word)
    except ValueError:
        return word


def set_flags(**options: object) -> list[str]:
    """The flags of those options that the user gave."""
    return [spell(name) for name, value in given(**options).items() if value is not False]


def refuse(reason: str, **options: object) -> None:
    """If the user gave one of these options, raise an error of its flag and the `reason`."""
    if flags := set_flags(**options):
        raise InputError(f"{flags[0]} {reason}")


def given(**options: Any) -> dict[str, Any]:
    """The options that were set; the others keep the library's defaults."""
    return {name: value for name, value in options.items() if value is not None}


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, with each parameter of a dataclass type replaced by that class's fields.

    Groups may hold groups. The help lists a group's options under its `topic`.
    """
    parameters = list(_flattened(command, OWN_TOPIC))

    def flat(**options: Any) -> None:
        _called(command, options)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter, _ in parameters]
    flat.__name__, flat.__doc__ = command.__name__, command.__doc__
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in by_keyword}
    flat.__dict__["__signature__"] = inspect.Signature(by_keyword)
    flat.__dict__["topics"] = {parameter.name: topic for parameter, topic in parameters}
    return flat


def _flattened(group: Callable[..., Any], topic: str) -> Iterator[tuple[inspect.Parameter, str]]:
    for parameter in inspect.signature(group).parameters.values():
        inner: Any = parameter.annotation
        if hasattr(inner, "topic"):
            yield from _flattened(inner, inner.topic)
        else:
            yield parameter, topic


def _called(group: Callable[..., Any], options: dict[str, Any]) -> Any:
    inner = {name: p.annotation for name, p in inspect.signature(group).parameters.items()}
    return group(
        **{
            name: _called(kind, options) if hasattr(kind, "topic") else options[name]
            for name, kind in inner.items()
        }
    )


class ListCommand(TyperCommand):
    """A command whose repeatable options also take all words up to the next option."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the options by topic."""
        topics = vars(self.callback)["topics"]
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], OWN_TOPIC: []}
        for parameter in self.get_params(ctx):
            topic = topics.get(parameter.name, OWN_TOPIC)
            if record := parameter.get_help_record(ctx):
                is_argument = parameter.param_type_name == "argument"
                sections.setdefault("Arguments" if is_argument else topic, []).append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
        if any(getattr(parameter, "metavar", None) == "NODE..." for parameter in self.params):
            formatter.write_paragraph()
            formatter.write_text("A NODE is a label, or COLUMN=VALUE for all with that attribute.")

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
        elif listing and (options[listing].metavar != NUMBERS or _numbers_in(word)):
            # A number is taken for the file only if there is a file of that name.
            if options[listing].metavar != NUMBERS or os.path.isfile(word):
                last_added = len(result)
            word = _CONTINUED + word if listing in _GROUPED else word
            result.append(listing)
        else:
            has_file, listing = True, None
        result.append(word)
    if last_added is not None and not has_file:
        # In `--start a b edges.csv` the last word is the file.
        del result[last_added]
        result[last_added] = result[last_added].removeprefix(_CONTINUED)
    return result
