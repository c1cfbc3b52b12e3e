"""Importing modules with their comparisons wired to a switchboard. No file is written."""

import ast
from collections.abc import Collection, Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from tests.tools.flips.switchboard import Comparison, Switchboard

HOOK = "__compare__"
SYMBOLS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.In: "in",
    ast.NotIn: "not in",
    ast.Is: "is",
    ast.IsNot: "is not",
}


class Wiring(ast.NodeTransformer):
    """Turns `a < b <= c` into `__compare__(number, a, b, lambda: c)`."""

    def __init__(self, board: Switchboard, module: str) -> None:
        self.board, self.module = board, module

    def visit_Compare(self, node: ast.Compare) -> ast.Call:
        number, operands = len(self.board.comparisons), [node.left, *node.comparators]
        for left, operator, right in zip(operands, node.ops, node.comparators, strict=False):
            place = self.module, left.end_lineno or 0, (left.end_col_offset or 0) + 1
            words = ast.unparse(left), SYMBOLS[type(operator)], ast.unparse(right)
            self.board.comparisons.append(Comparison(*place, *words))
        first, second, *later = map(self.visit, operands)
        no_arguments = ast.arguments(posonlyargs=[], args=[], kwonlyargs=[], kw_defaults=[], defaults=[])
        arguments = [ast.Constant(number), first, second, *(ast.Lambda(no_arguments, one) for one in later)]
        return ast.copy_location(ast.Call(ast.Name(HOOK, ast.Load()), arguments, []), node)


class WiringLoader(SourceFileLoader):
    def __init__(self, board: Switchboard, name: str, path: str) -> None:
        super().__init__(name, path)
        self.board = board

    def exec_module(self, module: ModuleType) -> None:
        tree = Wiring(self.board, self.name).visit(ast.parse(self.get_data(self.path)))
        setattr(module, HOOK, self.board.compare)
        exec(compile(ast.fix_missing_locations(tree), self.path, "exec"), vars(module))


class WiringFinder(MetaPathFinder):
    def __init__(self, board: Switchboard, modules: Collection[str]) -> None:
        self.board, self.modules = board, modules

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in self.modules else None
        if spec and spec.origin:
            spec.loader = WiringLoader(self.board, name, spec.origin)
        return spec
