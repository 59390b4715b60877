"""The shape of the source. The order of its layers is checked by `lint-imports`."""

import ast
import re
from collections import Counter

import networkx as nx
from conftest import ROOT

import rlt

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for package in ("rlt", "tep_models")
    for path in (ROOT / package).rglob("*.py")
}


def imports(tree):
    """(file, name) for each import of ours, wherever it stands. The name is None for a whole module."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            wanted = [(alias.name, None) for alias in node.names]
        else:
            wanted = [(node.module, alias.name) for alias in node.names] if isinstance(node, ast.ImportFrom) else []
        for module, name in wanted:
            for target, rest in ((f"{module}.{name}", None), (module, name)):
                if file := next((f for f in (target, f"{target}.__init__") if f in FILES), None):
                    yield file, rest
                    break


EDGES = {(file, target) for file, tree in FILES.items() for target, _ in imports(tree)}


def circles(edges):
    return [part for part in nx.strongly_connected_components(nx.DiGraph(list(edges))) if len(part) > 1]


def test_no_files_form_a_circle():
    assert len(EDGES) > len(FILES) and not circles(EDGES)


def test_no_folders_form_a_circle():
    """At each depth, a folder counts as one with all that it holds."""
    for depth in range(1, 5):
        assert not circles([tuple(file.split(".")[:depth]) for file in edge] for edge in EDGES)


def test_no_folder_is_crowded():
    assert max(Counter(file.rpartition(".")[0] for file in FILES).values()) <= 15


def test_no_module_imports_a_private_name():
    assert not [
        (file, name) for file, tree in FILES.items() for _, name in imports(tree) if re.match("_[^_]", name or "")
    ]


def test_tep_models_uses_only_the_public_engine():
    for file, tree in FILES.items():
        if file.startswith("tep_models"):
            assert all(re.match(r"tep_models|rlt\.(io\.|__init__)", target) for target, _ in imports(tree)), file
            used = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
            assert {node.attr for node in used if ast.unparse(node.value) == "rlt"} <= {*rlt.__all__, "__version__"}
