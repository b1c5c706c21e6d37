"""The firmware's modules can be read in an order, each needing only those before it."""

import ast
import graphlib

import pytest

from driprig import paths


def imports(folder):
    """What each module of a package imports, at any depth in its file, so those for types are included."""
    sources = {
        ".".join(path.relative_to(folder.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in folder.rglob("*.py*")
        if path.suffix in (".py", ".pyi")
    }
    graph = {name: set() for name in sources}
    for name, path in sources.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                parts = [f"{node.module}.{alias.name}" for alias in node.names]
                graph[name] |= {part if part in sources else node.module for part in parts}
    return graph


def test_the_firmware_has_no_circle_of_imports():
    graph = imports(paths.FIRMWARE / "rigbox") | imports(paths.RIGCORE)
    assert "rigbox.box" in graph["rigbox.drivers.hx711"]  # which is imported only for its type
    graphlib.TopologicalSorter(graph).prepare()


def test_a_circle_through_a_type_is_found(tmp_path):
    (tmp_path / "a.py").write_text(f"from {tmp_path.name} import b")
    (tmp_path / "b.py").write_text(f"if TYPE_CHECKING:\n    from {tmp_path.name}.a import A")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports(tmp_path)).prepare()
