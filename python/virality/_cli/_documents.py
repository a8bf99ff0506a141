"""The commands that write pages and figures: report and reproduce."""

import shlex
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from virality import _paper, datasets
from virality._base._files import given_path
from virality._base._findings import collected
from virality._cli._input import Input
from virality._cli._messages import say
from virality._cli._model import ModelChoice
from virality._cli._nodes import find_labels
from virality._cli._output import Output, check_writable, write_csv, write_whole
from virality._cli._parsing import takes
from virality._cli._policies import PolicyChoice
from virality._cli._task import Block, Run, Start, Steps, Value
from virality._errors import InputError, ViralityError
from virality._networks._network import Network
from virality.io import read_network

# The help calls the value of an option that names a file by one of these words.
_FILES = ("FILE", "FILE...", "PAGE")
# The values of these hold no label, and a page without individuals shows no others.
_CHOICES = ("model", "periods", "repeats", "ties")
_IMPERSONAL = (
    *("FILE", "PAGE", "COLUMN", "COLUMN...", "DURATION", "DELAY...", "EVERY...", "WHEN", "UNIT"),
    *("FIRST END", "CHAR", "SHARE", "SHAPE SCALE", "NUMBER...", "E", "F", "N", "P", "R", "T"),
)
# These say where the work was done, and change no result.
_PLACES = ("checkpoint", "scheduler")


def report(
    *,
    context: Context,
    output: Annotated[
        str, Option("-o", "--output", metavar="PAGE", help="The .html file to write.")
    ],
    top: Annotated[int, takes("N", "How many nodes count as the top.", min=1)] = 20,
    group: Annotated[
        str | None, takes("COLUMN", "Break each section down by this node attribute.")
    ] = None,
    rate_factor: Annotated[float, takes("F", "The rate is known within this factor.")] = 1,
    block: Block = None,
    start: Start = None,
    no_individuals: Annotated[
        bool, Option("--no-individuals", help="Name no node, and pool groups of under five.")
    ] = False,
    steps: Steps = None,
    value: Value = None,
    trials: Annotated[
        int | None, takes("N", "The trials of each simulation. [default: by a budget]", min=1)
    ] = None,
    policies: PolicyChoice,
    model: ModelChoice,
    data: Input,
    run: Run,
) -> None:
    """Write one web page with the findings in plain sentences.

    It holds the ranking with its uncertainty, a picture of the network, outbreak sizes, risks, the
    effect of the rate, and whom to seed, watch or block. It opens offline and prints well. With
    policies, which are given as for evaluate, it begins with what they prevent and cost.

    \b
    Example:
      virality report edges.csv -o page.html
      virality report log.csv --time date --probability 0.1 --nodes staff.csv --group role -o p.html
    """
    from virality._report._origin import Origin, file_name, without_folders
    from virality._report._report import checked_target, write_report
    from virality._report._study import Options

    paths = [path for path in (*data.paths(), *(policies.files or [])) if path]
    check_writable(given_path(output), paths)
    target, individuals = checked_target(output), not no_individuals
    options = Options(None, top, group, rate_factor, block, trials, steps, run.seed, value)
    options = options._replace(individuals=individuals).checked()
    command = shlex.join(["virality", "report", _as_word(data.file), *_flags(context, individuals)])
    with run.configured():
        with collected() as remarks:
            net, chosen = model.with_network(data, run.seed, uses_symptoms=bool(policies.isolate))
            named = policies.named(net, data, individuals)
        # A policy from a file is named by its path, and a page shows no folder.
        short = {without_folders(name, paths): parts for name, parts in named.items()}
        if len(short) < len(named):
            raise InputError("two files of --policy have the same name; rename one of them")
        begun = find_labels(net, start, "--start")
        options = options._replace(model=chosen, policies=short or None, start=begun)
        file = "standard input" if data.file == "-" else file_name(data.file)
        write_report(net, target, options, Origin(command, file, remarks, paths=paths))
    say(f"wrote {output}")


def _flags(context: Context, individuals: bool) -> Iterator[str]:
    """The options that were given, as they were understood, with each file by its name alone."""
    options: dict[str | None, Any] = {each.name: each for each in context.command.params}
    for name, given in context.params.items():
        option, source = options[name], context.get_parameter_source(name)
        if source is None or source.name != "COMMANDLINE" or name in ("file", *_PLACES):
            continue
        if option.is_flag:
            yield (option.opts if given else option.secondary_opts)[0]
            continue
        for use in given if option.multiple else [given]:
            yield option.opts[0]
            if not (individuals or option.metavar in _IMPERSONAL or name in _CHOICES):
                yield "..."
                continue
            for value in use if option.nargs > 1 else [use]:
                word = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
                yield _as_word(word) if option.metavar in _FILES else word


def _as_word(path: str) -> str:
    """The name of a file, in a form that is taken neither for a flag nor for standard input."""
    from virality._report._origin import file_name

    name = file_name(path)
    return f"./{name}" if name.startswith("-") and path != "-" else name


def reproduce(
    *,
    output: Annotated[
        Path, Option("-o", "--output", metavar="DIR", help="The folder for the CSV and PNG files.")
    ],
    congress: Annotated[
        str | None, takes("FILE", "A copy of the Congress network. [default: download it]")
    ] = None,
    run: Run,
) -> None:
    """Recompute the paper's Table I and its first two figures.

    The paper is Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083. Its published
    numbers stand beside the recomputed ones.

    \b
    Example:
      virality reproduce -o paper
    """
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {str(output)!r}: {error.strerror}; choose another for -o"
        ) from error
    paths = {name: output / f"{name}.csv" for name in _paper.TABLES}
    paths |= {name: output / f"{name}.png" for name in _paper.FIGURES}
    for path in paths.values():
        check_writable(path, [congress])
    Output().check([])

    with run.configured():
        tables, figures = _paper.reproduce(_network(congress), seed=run.seed)
    for name, table in tables.items():
        write_whole(paths[name], partial(write_csv, table, raw=False))
    for name, figure in figures.items():
        write_whole(paths[name], partial(figure.savefig, format="png"))
    say(f"wrote {', '.join(path.name for path in paths.values())} to {output}")
    Output().write(tables["table_1"].select("measure", "^(paper_)?(tau|mean).*$"))


def _network(file: str | None) -> Network:
    if file is not None:
        return read_network(file)
    try:
        return datasets.congress()
    except ViralityError as error:
        raise ViralityError(f"{error}; or name a copy with --congress FILE") from error
