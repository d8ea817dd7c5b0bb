"""Three ways to compile a function.

Kernels run without the GIL and without Numba's reference counting, so passing a tuple of arrays costs
nothing, and allocating is a compile error: callers bring every array.

Numba would optimise each function together with all that it calls and make machine code of it, once for each level
of callers and each kind of integer that they pass. That would take minutes, so here only a kernel is optimised, whole.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import codegen, compiler, untyped_passes

from antroute.solver.cache import cache_folder
from antroute.solver.indexing import UnsignedIndices

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract", "nnan", "nsz"}}


def kernel(function: Function) -> Function:
    """Called from Python, and cached on disk."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, pipeline_class=_Compiler, **_COMMON))
    finally:
        numba.config.CACHE_DIR = usual


def inner(function: Function) -> Function:
    """Called only from other compiled code."""
    return cast(Function, _for_linking(function))


def inline(function: Function) -> Function:
    """Called only from other compiled code, and so often that the call itself would show."""
    return cast(Function, _for_linking(function, forceinline=True))


def _for_linking(function: Callable[..., Any], **options: bool) -> Any:
    dispatcher = numba.njit(function, no_cpython_wrapper=True, pipeline_class=_Linker, **_COMMON, **options)
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template_for(tuple(map(_widened, kinds)), named)
    return dispatcher


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


class _Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(UnsignedIndices, untyped_passes.LiteralUnroll)
        pipeline.finalize()
        return [pipeline]


class _Linker(_Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Bitcode(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Bitcode(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a kernel, and so has no address and no Python environment."""

    def _optimize_final_module(self) -> None:
        """The kernel's does."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> "_Bitcode":
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Asked of `codegen`."""
