"""What goes to stderr: notes, warnings and errors, in the words of the command line."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from virality._base._text import visible
from virality._errors import AccuracyWarning, InputWarning

_SAME_NAME = (
    "source target probability undirected reverse repeats nodes format header separator encoding "
    "sheet min_posts count rate beta by top steps tol max_error trials precision method value "
    "alpha theta start candidates epsilon truth sample seed threads checkpoint"
)
_FLAGS = {name: "--" + name.replace("_", "-") for name in _SAME_NAME.split()}
_FLAGS |= {"k": "-k", "author": "--source", "actor": "--target"}
_NAMES = "|".join(_FLAGS)

# Calls that a message may suggest, and the flags that stand for them.
_CALLS = {
    r'(?:probability=)?contact_rate\(rate, "([^"]*)"\)': r'--rate R --exposure "\1"',
    r"probability=contact_rate\(rate\)": "--rate R",
    r"probability=weighted_cascade\(\)": "--probability weighted-cascade",
    r"\bwith diagnose\b": "with `virality check`",
    r"\buse simulate_spread\b": "use --by simulate",
}
_OPTION = re.compile(
    rf"""(?P<quoted>(?<!\w)'[^']*'(?!\w))
    | (?<![\w/\\-])(?P<name>{_NAMES})=(?P<value>"[^"]*"|'[^']*'|-?\w+(?:[.-]\w+)*)?
    | (?:^|(?<=:\ ))(?P<subject>{_NAMES})(?=\ must\b)""",
    re.VERBOSE,
)
_DOUBT = re.compile(r"Viral Centrality may be far from the true spread: (.*)\. Check with")


def respell(message: str) -> str:
    """A message of the library, with its options as flags. Quoted labels stay as they are."""
    for call, flags in _CALLS.items():
        message = re.sub(call, flags, message)
    return _OPTION.sub(_as_flag, message)


def _as_flag(found: re.Match[str]) -> str:
    if found["quoted"]:
        return found["quoted"]
    flag, value = _FLAGS[found["name"] or found["subject"]], found["value"]
    if value in (None, "True"):
        return flag
    if value == "False":
        return "--no-header" if flag == "--header" else f"no {flag}"
    bare = re.fullmatch(r"""["']([\w.-]+)["']""", value)
    return f"{flag} {bare[1] if bare else value}"


def tell(line: str) -> None:
    """One line, as it is. A closed stderr does not stop the work."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(visible(line), file=sys.stderr, flush=True)


def say(message: str) -> None:
    tell(respell(message))


def fail(message: str) -> None:
    tell(f"error: {respell(message)}")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning once, as one line without its place in the code."""
    seen = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            tell(f"warning: {respell(str(message))}")

    with warnings.catch_warnings():
        for category in (AccuracyWarning, InputWarning):
            warnings.simplefilter("always", category)
        warnings.showwarning = show
        yield


@contextmanager
def doubts_as_caveats() -> Iterator[None]:
    """Once Viral Centrality is declared trusted, word a doubt about it as that verdict's limit."""
    usual = warnings.showwarning

    def show(message: Warning | str, *rest: Any, **named: Any) -> None:
        if doubt := _DOUBT.match(str(message)):
            say(
                f"that verdict is on the mean error, and single scores may be further off: "
                f'{doubt[1]}; by="simulate" gives each score with its error'
            )
        else:
            usual(message, *rest, **named)

    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = usual


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
