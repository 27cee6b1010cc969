"""numba 0.68 can drop a write to an array that came out of a tuple, when it has inlined a comprehension or closure."""

import ast

from highground.assets import PACKAGE

INLINED = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp, ast.Lambda, ast.FunctionDef)


def test_no_compiled_function_holds_a_comprehension_or_closure():
    compiled = {
        f"{path.name}: {node.name}": node
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef) and any("jit" in ast.unparse(each) for each in node.decorator_list)
    }
    assert "along.py: _search" in compiled
    holders = [
        name
        for name, function in compiled.items()
        if any(isinstance(node, INLINED) and node is not function for node in ast.walk(function))
    ]
    assert holders == []
