"""In compiled code, an index is never negative.

Numba would test each signed one, so as to count it from the end, in the innermost loops of the search.
"""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import intrinsic


def _unsigned_type(kind: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned_type(part) for part in kind])
    return types.uintp if isinstance(kind, types.Integer) else kind


@intrinsic  # type: ignore[untyped-decorator]
def _unsigned(_typing: Any, index: Any) -> Any:
    def cast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], signature.args[0], signature.return_type)

    return _unsigned_type(index)(index), cast


@register_pass(mutates_CFG=False, analysis_only=False)
class UnsignedIndices(FunctionPass):  # type: ignore[misc]
    """Turns each `array[index]` into `array[_unsigned(index)]`."""

    _name = "antroute_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            statements, block.body = block.body, []
            for statement in statements:
                access = statement.value if isinstance(statement, ir.Assign) else statement
                if isinstance(access, ir.SetItem) or (isinstance(access, ir.Expr) and access.op == "getitem"):
                    function = _assigned(state, block, ir.Global("unsigned", _unsigned, access.loc))
                    access.index = _assigned(state, block, ir.Expr.call(function, [access.index], (), access.loc))
                block.append(statement)
        return True


def _assigned(state: Any, block: Any, value: Any) -> Any:
    variable = block.scope.redefine("$index", value.loc)
    block.append(ir.Assign(value, variable, value.loc))
    state.func_ir._definitions[variable.name] = [value]
    return variable
