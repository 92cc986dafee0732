import ast
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

ROOMS = ["report.pages", "report.sections", "report.text"]
LAYERS = ["cli", "api", "report", "analysis", "model", "solver", "sam"]
BARRED = {"model": {"scipy", "cgerun.solver", "cgerun.files"}, "solver": {"cgerun.sam"}}


@pytest.mark.parametrize("layer", LAYERS + ROOMS)
def test_imports_run_one_way(layer):
    order = ROOMS if layer in ROOMS else LAYERS
    barred = {f"cgerun.{above}" for above in order[: order.index(layer)]} | BARRED.get(layer, set())
    for path in ROOT.joinpath("cgerun", *layer.split(".")).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [
                    f"{getattr(node, 'module', '')}.{each.name}".lstrip(".") for each in node.names
                ]
                assert not any(name.startswith(tuple(barred)) for name in names), (
                    f"{path.name}: {names}"
                )


def test_no_module_imports_itself_by_way_of_others():
    files = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in (ROOT / "cgerun").rglob("*.py")
    }
    needs = {
        module: {
            name
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.ImportFrom)
            for name in (node.module, *(f"{node.module}.{each.name}" for each in node.names))
            if name in files
        }
        for module, path in files.items()
    }
    assert set(TopologicalSorter(needs).static_order()) == set(files)  # a circle raises
