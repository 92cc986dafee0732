import ast

import pytest
from helpers import ROOT

LAYERS = ["cli", "report", "analysis", "model", "solver", "sam"]
BARRED = {"model": {"scipy", "cgerun.solver", "cgerun.files"}, "solver": {"cgerun.sam"}}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    barred = {f"cgerun.{above}" for above in LAYERS[: LAYERS.index(layer)]} | BARRED.get(
        layer, set()
    )
    for path in (ROOT / "cgerun" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [
                    f"{getattr(node, 'module', '')}.{each.name}".lstrip(".") for each in node.names
                ]
                assert not any(name.startswith(tuple(barred)) for name in names), (
                    f"{path.name}: {names}"
                )
