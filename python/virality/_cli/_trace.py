"""The command that follows an outbreak backwards from its cases."""

from dataclasses import replace
from typing import Annotated, Any, cast

from virality._analysis import _trace
from virality._base._options import strictness
from virality._base._wording import shown
from virality._cli._messages import say
from virality._cli._parsing import refuse, takes
from virality._cli._task import Task
from virality._errors import InputError
from virality._networks._contacts import Contacts
from virality.io._read import read_rows


def trace(
    *,
    cases: Annotated[str, takes("FILE", "A table with the columns node and onset.")],
    tests: Annotated[str | None, takes("FILE", "A table with node, time and positive.")] = None,
    reported: Annotated[float, takes("SHARE", "The share of the onsets that are listed.")] = 1,
    now: Annotated[
        str | None, takes("WHEN", "[default: the last time of the log or the observations]")
    ] = None,
    sensitivity: Annotated[float, takes("P", "The chance that a test finds the infectious.")] = 1,
    specificity: Annotated[float, takes("P", "The chance that a test clears any other.")] = 1,
    rate_factor: Annotated[float, takes("F", "The rates are right within this factor.")] = 3,
    outside: Annotated[float, takes("N", "The expected further infections from outside.")] = 0.01,
    infectors: Annotated[
        str | None, takes("OUT", "Also write who infected whom to this file.")
    ] = None,
    task: Task,
) -> None:
    """Infer where an outbreak began, who infected whom, and whom to test now.

    A row has a node's probabilities of being the source, of having been infected, and of being
    infectious now. They hold under the model, and are no proof that anybody infected anybody.

    \b
    Example:
      virality trace log.csv --time t --r0 2 --model sir --infectious 4d --cases cases.csv
    """
    refuse("does not apply, since tracing infers the beginning", begin=task.data.timing.begin)
    links = replace(task.out, output=infectors)
    links.check([*task.data.paths(), cases, tests])
    if infectors and len({out.path and out.path.resolve() for out in (links, task.out)}) == 1:
        raise InputError("--infectors and the table of nodes would go to the same file")
    with (
        task.loaded(cases, tests, uses_symptoms=True) as (net, shared),
        strictness(task.data.strict),
    ):
        encoding = task.data.storage.encoding
        options: dict[str, Any] = {"tests": tests and read_rows(tests, encoding), **shared}
        options |= {"sensitivity": sensitivity, "specificity": specificity, "outside": outside}
        options |= {"reported": reported, "now": now, "rate_factor": rate_factor}
        found = _trace.trace(cast(Contacts, net), read_rows(cases, encoding), **options)
        nodes = found.nodes.sort("source", "infected", descending=True, maintain_order=True)
        say(f"likeliest source: {shown(nodes['node'][0])}, with {nodes['source'][0]:.0%}")
        say(f"expected cases, the known ones included: {nodes['infected'].sum():,.1f}")
        say("factor on the rates: {:.2g}, from {:.2g} to {:.2g}".format(*found.rate.row(0)))
        task.out.write(nodes)
        if infectors is not None:
            links.write(found.infectors)
