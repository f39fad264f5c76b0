"""A shorter way through numba for a kernel that is made of many helpers.

numba optimises each helper and makes machine code of it, and does both again in every caller.
Here a helper stays as it is until the whole kernel is optimised.
"""

import gc
import logging
from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult


class _HelperLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # the copy that callers get
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # for which LLVM makes no machine code
        super()._finalize_final_module()


class KernelCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> CompileResult:
        """numba holds its global lock, so whatever is compiled meanwhile is a helper."""
        _announce()
        codegen, collecting = self.state.targetctx.codegen(), gc.isenabled()
        self.state.library = codegen.create_library(function.__name__)
        self.state.library.enable_object_caching()
        codegen._library_class = _HelperLibrary
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            del codegen._library_class
            if collecting:
                gc.enable()


@cache
def _announce() -> None:
    logging.getLogger("percolab").info("compiling for this machine; later runs start at once")
