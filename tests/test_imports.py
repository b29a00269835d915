"""Imports run one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import ssap

ROOT = Path(ssap.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


def imported_by(module):
    """Imports within functions count too. The top package only names what is public."""
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                names.add(inner if inner in MODULES else node.module)
    return (names & MODULES.keys()) - {"ssap"}


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: imported_by(module) for module in MODULES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_the_loop_imports_neither_algorithm():
    reached = ["ssap.search.evolution"]
    for module in reached:
        reached += imported_by(module) - set(reached)
    assert [name for name in reached if name.startswith(("ssap.paper", "ssap.hybrid"))] == []
