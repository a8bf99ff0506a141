"""Rules of the layout that import-linter cannot see."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import virality as vr
from cli_support import commands, options_of

PACKAGE = Path(vr.__file__).parent
RUST = Path(__file__).parents[1] / "src"
RUST_LAYERS = [
    {"support"},
    {"graph", "text"},
    {"linalg"},
    {"models"},
    {"simulate", "analytic"},
    {"select", "trace", "uncertainty"},
    {"python", "allocation_tests"},
]


def rust_imports():
    """For each Rust module, as a path such as `("graph", "csr")`, the modules that it names."""
    sources = {
        tuple(part for part in path.relative_to(RUST).with_suffix("").parts if part != "mod"): path
        for path in RUST.rglob("*.rs")
        if path.name != "lib.rs"
    }
    imports = {}
    for module, path in sources.items():
        code = re.sub(r"//.*|#\[cfg\(test\)\]\nmod tests \{(?s:.*)", "", path.read_text("utf-8"))
        imports[module] = {other for other in sources if other[:-1] == module}
        paths = r"\b(crate|super|self)(?=::)((?:::\w+)*)(?:::\{([^}]*)\})?"
        for origin, rest, group in re.findall(paths, code):
            start = {"crate": (), "super": module[:-1], "self": module}[origin]
            for item in re.findall(r"\w+", group) or [""]:
                named = (*start, *rest.split("::")[1:], item)
                prefixes = (named[:length] for length in range(len(named), 0, -1))
                imports[module].add(next(prefix for prefix in prefixes if prefix in sources))
        imports[module].discard(module)
    return imports


def test_a_rust_layer_uses_only_those_below_it():
    height = {name: level for level, names in enumerate(RUST_LAYERS) for name in names}
    crossings = {
        (module[0], other[0])
        for module, others in rust_imports().items()
        for other in others
        if other[0] != module[0]
    }
    assert ("simulate", "models") in crossings
    assert [(user, used) for user, used in crossings if height[user] <= height[used]] == []


def test_no_rust_files_import_each_other_in_a_circle():
    order = list(TopologicalSorter(rust_imports()).static_order())
    assert order.index(("graph", "csr")) < order.index(("linalg", "matrix"))


def test_only_the_bindings_know_pyo3():
    users = [path for path in RUST.rglob("*.rs") if "pyo3" in path.read_text("utf-8")]
    assert {path.relative_to(RUST).parts[0] for path in users} == {"python"}


def test_no_message_spells_an_option_itself():
    """It would show the keyword of Python on the command line. `spell` chooses between the two."""
    flags = {flag for name in commands() for spellings, _ in options_of(name) for flag in spellings}
    names = {flag.lstrip("-").replace("-", "_") for flag in flags}
    # The flags of these have other names.
    names |= {"author", "actor", "measures"}
    keyword = re.compile(rf"(?<![\w-])({'|'.join(names)})=")
    # These two hold the Python spelling, and the names of probability models.
    allowed = {"_wording.py", "probability.py"}
    found = []
    for path in (path for path in PACKAGE.rglob("*.py") if path.name not in allowed):
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        found += [
            f"{path.name}:{node.lineno}"
            for node in ast.walk(tree)
            if isinstance(node, ast.Constant)
            and node not in docstrings
            and keyword.search(str(node.value))
        ]
        # A constant would keep the spelling that was in force when its module was imported.
        constants = (node for node in tree.body if isinstance(node, ast.Assign | ast.AnnAssign))
        found += [f"{path.name}:{c.lineno}" for c in constants if "spell(" in ast.unparse(c)]
    assert found == []
