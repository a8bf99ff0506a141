"""The tree of commands."""

from typing import Annotated

import typer

from virality._cli import _compare, _decisions, _documents, _rank, _spread, _trace
from virality._cli._parsing import ListCommand, with_option_groups
from virality._native import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"virality {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """If this node starts a cascade, how many others does it reach?

    An edge from a source to a target is the chance that the active source activates the target.
    Spread leaves out the starting nodes.

    \b
    Example:
      virality rank edges.csv --top 10
    """


for _command in (
    _rank.rank,
    _compare.check,
    _spread.reach,
    _spread.explain,
    _spread.outbreak,
    _spread.curve,
    _spread.risk,
    _spread.sweep,
    _decisions.select,
    _decisions.evaluate,
    _trace.trace,
    _compare.compare,
    _documents.report,
    _documents.reproduce,
):
    app.command(cls=ListCommand)(with_option_groups(_command))

program = typer.main.get_command(app)
