"""The decorators that compile kernels, and the one place that sets numba's options.

Kernels are serial and release the GIL: parallel work is batches on a thread pool. They allocate
nothing, so numba's reference counting is off; its atomic operations would otherwise cost as much
as the geometry.
"""

import inspect
import itertools
import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.core import event
from numba.extending import overload_method, register_jitable

from percolab.kernels.cache import cache_on_disk, is_built_in

F = TypeVar("F", bound=Callable[..., Any])
C = TypeVar("C", bound=type)


def _if_known(**options: bool) -> dict[str, bool]:
    """Return those of numba's private options that it still has. The rest only cost speed."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_OPTIONS = {
    "error_model": "numpy",  # a division by zero gives inf or NaN, and needs no check
    "fastmath": {"contract", "nsz"},  # allows fused multiply-add, but no reordering
    **_if_known(_nrt=False, no_cfunc_wrapper=True),
}
_INLINED = {**_OPTIONS, "forceinline": True}


def kernel(function: F) -> F:
    """Compile, on first use, a function that only Python calls, and cache it on disk."""
    compiled = njit(nogil=True, **_OPTIONS)(function)
    cache_on_disk(compiled)
    return cast(F, compiled)


def inline(function: F) -> F:
    """Let kernels call a helper, which is compiled into them. Python can still call it too."""
    return cast(F, register_jitable(**_INLINED)(function))


@inline
def as_int(number: Any) -> int:
    """Convert to int64, since numba compiles a helper again for each type of integer."""
    return int(np.int64(number))


def with_methods(cls: C) -> C:
    """Let kernels call the public methods of a named tuple.

    A kernel is compiled once for each such class. For a class from outside `percolab.kernels`, it
    is compiled anew in each process. Such a class also gets a number after its name, because numba
    tells named tuples apart by name and would run the code of an earlier definition.
    """
    if not is_built_in(cls):
        cls.__name__ += f"_{next(_outside_classes)}"
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            _expose(name, inspect.signature(member))
    return cls


_outside_classes = itertools.count(1)
_exposed: set[str] = set()


def _expose(name: str, signature: inspect.Signature) -> None:
    """Have numba look a method of this name up in the class of any named tuple."""
    if name in _exposed:
        return
    _exposed.add(name)

    def pick(self: Any, *_: Any) -> Any:
        return getattr(self.instance_class, name, None)

    pick.__signature__ = signature  # type: ignore[attr-defined]
    overload_method(types.BaseNamedTuple, name, strict=False, jit_options=_INLINED)(pick)


class _CompilingNotice(event.Listener):
    """Tells the user why the first run waits. numba sends no event for a kernel that it loads."""

    def on_start(self, compiling: event.Event) -> None:
        if str(compiling.data["dispatcher"].py_func.__module__).startswith("percolab."):
            _announce()

    def on_end(self, compiling: event.Event) -> None:
        pass


@cache
def _announce() -> None:
    logging.getLogger("percolab").info("compiling for this machine; later runs start at once")


event.register("numba:compile", _CompilingNotice())
