"""The one place that sets numba's options.

Kernels are serial and release the GIL: parallel work is batches on a thread pool. They allocate
nothing, so numba's reference counting is off; its atomic operations would otherwise cost as much
as the geometry.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.extending import overload_method, register_jitable

from percolab.kernels.cache import KernelCache
from percolab.kernels.compiler import KernelCompiler

F = TypeVar("F", bound=Callable[..., Any])
C = TypeVar("C", bound=type)

_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract", "nsz"}}
_INLINED = {**_OPTIONS, "forceinline": True, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that only Python calls, and cache it on disk."""
    options = _OPTIONS | {"nogil": True, "no_cfunc_wrapper": True, "pipeline_class": KernelCompiler}
    compiled = njit(**options)(function)
    compiled._cache = KernelCache(function)
    return cast(F, compiled)


def inline(function: F) -> F:
    """Let kernels call a helper, which is compiled into them."""
    return cast(F, register_jitable(**_INLINED)(function))


@inline
def as_int(number: Any) -> int:
    """Signed and of 64 bits: numba compiles a helper again for each kind of integer."""
    return int(np.int64(number))


def with_methods(cls: C) -> C:
    """Let kernels call the methods of a named tuple. A kernel compiles once for each class."""
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            _expose(name, inspect.signature(member))
    return cls


_exposed: set[str] = set()


def _expose(name: str, signature: inspect.Signature) -> None:
    if name in _exposed:
        return
    _exposed.add(name)

    def pick(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, name, None)

    pick.__signature__ = signature  # type: ignore[attr-defined]
    overload_method(types.BaseNamedTuple, name, strict=False, jit_options=_INLINED)(pick)
