"""``virality reproduce``."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from virality import _paper, datasets
from virality._cli import _csv
from virality._cli._messages import tell
from virality._cli._output import Output, check_writable, write_whole
from virality._cli._parsing import takes
from virality._cli._task import Run
from virality._errors import InputError, ViralityError
from virality._networks._network import Network
from virality.io import read_network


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
        results = _paper.reproduce(_network(congress), seed=run.seed)
    for name, table in results.tables.items():
        write_whole(paths[name], partial(_csv.write, table, raw=False))
    for name, figure in results.figures.items():
        write_whole(paths[name], partial(figure.savefig, format="png"))
    tell(f"wrote {', '.join(path.name for path in paths.values())} to {output}")
    Output().write(results.tables["table_1"].select("measure", "^(paper_)?(tau|mean).*$"))


def _network(file: str | None) -> Network:
    if file is not None:
        return read_network(file)
    try:
        return datasets.congress()
    except ViralityError as error:
        raise ViralityError(f"{error}; or name a copy with --congress FILE") from error
