"""The public interface, pinned in `interface.txt`.

A release may add a line to that file, or an option with a default to a line. It may not take
anything away. After an addition, write the file anew with
`PYTHONPATH=tests python tests/compatibility/test_interface.py`.
"""

import inspect
from pathlib import Path

import virality as vr
from cli_support import CENTRALITIES, OFFICE, commands, options_of

PINNED = Path(__file__).with_name("interface.txt")


def signature(function):
    full = inspect.signature(function)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in full.parameters.values()]
    return str(inspect.Signature(bare))


def public_names():
    for module in (
        vr,
        vr.compat,
        vr.datasets,
        vr.io,
        vr.models,
        vr.plot,
        vr.policy,
        vr.probability,
    ):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)
    for kind in (vr.Network, vr.Contacts):
        for name in (name for name in dir(kind) if not name.startswith("_")):
            yield f"virality.{kind.__name__}.{name}", getattr(kind, name)


def signatures():
    for name, member in public_names():
        if inspect.isclass(member) and issubclass(member, Exception):
            yield f"class {name}({', '.join(base.__name__ for base in member.__bases__)})"
        else:
            yield f"{name}{signature(member) if callable(member) else ''}"


def result_columns():
    net, start = vr.read_network(OFFICE), ["director"]
    results = {
        "Network.edges": net.edges,
        "Network.nodes": net.nodes,
        "Network.notes": net.notes,
        "centrality": vr.centrality(net, CENTRALITIES),
        "compare": vr.compare(net, trials=100),
        "exact_spread": vr.exact_spread(net, steps=1),
        "evaluate": vr.evaluate(net, {"one": vr.policy.protect(start)}, trials=100),
        "explain": vr.explain(net, *start, trials=100),
        "select_seeds, with cost": vr.select_seeds(net, 1, cost=1),
        "spread_curve": vr.spread_curve(net, start, trials=100),
        "joint_spread": vr.joint_spread(net, start),
        "rank, by simulate": vr.rank(net, by="simulate"),
        "reach": vr.reach(net, start),
        "read_edges": vr.read_edges(OFFICE),
    }
    measures = "diagnose diffusion_degree k_core out_strength pagerank rank simulate_spread"
    for name in [*measures.split(), "outbreak_sizes", "risk", "spread_bounds", "viral_centrality"]:
        results[name] = getattr(vr, name)(net)
    for name in ("select_blockers", "select_monitors", "select_seeds"):
        results[name] = getattr(vr, name)(net, 1)
    for name, frame in sorted(results.items()):
        columns = (f"{column}: {dtype}" for column, dtype in frame.schema.items())
        yield f"{name} -> {', '.join(columns)}"


def flags():
    for command in commands():
        words = {flag for spellings, _ in options_of(command) for flag in spellings}
        yield f"virality {command} {' '.join(sorted(words - {'-h', '--help'}))}"


def interface():
    return [*signatures(), *result_columns(), *flags()]


def test_the_interface_is_as_pinned():
    assert interface() == PINNED.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", encoding="utf-8")
