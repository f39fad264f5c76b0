"""A disk cache for compiled kernels that is safe among processes which share a folder.

numba's own cache numbers its files through an index that it rewrites without a lock. Two processes
can then give one number to two kernels, and the wrong one loads in silence from then on. Here a
file is named by all that its code depends on, appears whole or not at all, and is checked when it
is read.

This needs private parts of numba, so every use of them is guarded. A damaged file, a folder that
cannot be written to, or a numba with other parts costs a compilation and nothing else.
"""

import hashlib
import inspect
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba

# A kernel holds helpers from other files, so a change to any of them outdates it.
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_SOURCE_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()


def cache_on_disk(dispatcher: Any) -> None:
    """Make a function from `numba.njit` keep its machine code on disk, if numba allows it."""
    with suppress(AttributeError):
        dispatcher._cache = _KernelCache(dispatcher.py_func, dispatcher._cache)


def is_built_in(cls: type) -> bool:
    """Return whether a class is defined in this package, whose sources name the cached files."""
    return cls.__module__.startswith(f"{__package__}.")


class _KernelCache:
    """Loads and saves one kernel. It passes all other calls on to numba's cache that is off."""

    def __init__(self, function: Callable[..., Any], null_cache: Any) -> None:
        self._function, self._null_cache = function, null_cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._null_cache, name)

    def load_overload(self, *arguments: Any, **_: Any) -> Any:
        """Return the kernel as compiled for a signature, or None to have numba compile it."""
        with suppress(Exception):
            signature, context = arguments
            if any(map(_holds_outside_class, signature)):
                return None
            path = self._path(signature, context.codegen())
            content = path.read_bytes()
            checksum, payload = content[:32], content[32:]
            if checksum == _checksum(path, payload):
                context.refresh()  # loads the parts of numba's runtime that the code calls
                compiled = self._storage.rebuild(context, pickle.loads(payload))
                if tuple(compiled.signature.args) == tuple(signature):
                    return compiled
        return None

    def save_overload(self, *arguments: Any, **_: Any) -> None:
        """Write the kernel as compiled for a signature, unless that holds an outside class."""
        with suppress(Exception):
            from numba.core.serialize import dumps

            signature, compiled = arguments
            if any(map(_holds_outside_class, signature)):
                return
            if self._storage.check_cachable(compiled):
                path = self._path(signature, compiled.codegen)
                payload = dumps(self._storage.reduce(compiled))
                _write_atomically(path, _checksum(path, payload) + payload)

    @cached_property
    def _storage(self) -> Any:
        """numba's serialiser, which also picks the first folder that it can write to."""
        from numba.core.caching import CompileResultCacheImpl

        return CompileResultCacheImpl(self._function)

    def _path(self, signature: Any, codegen: Any) -> Path:
        sources = _SOURCE_DIGEST, Path(inspect.getfile(self._function)).read_bytes()
        versions = sys.implementation.cache_tag, numba.__version__, numba.config.BOUNDSCHECK
        key = repr((sources, versions, codegen.magic_tuple(), str(signature)))
        name = f"{self._function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"
        return Path(self._storage.locator.get_cache_path(), name)


def _holds_outside_class(numba_type: Any) -> bool:
    """The methods of such a class may call code anywhere, so no file name could follow them."""
    is_named = isinstance(numba_type, numba.types.BaseNamedTuple)
    if is_named and not is_built_in(numba_type.instance_class):
        return True
    is_tuple = isinstance(numba_type, numba.types.BaseTuple)
    return is_tuple and any(map(_holds_outside_class, numba_type))


def _checksum(path: Path, payload: bytes) -> bytes:
    """Hash a file's name with its content, so that no file passes for another."""
    return hashlib.sha256(path.name.encode() + payload).digest()


def _write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(content)
        os.replace(draft, path)
    except OSError:  # a full disk, or a folder that is no longer ours
        draft.unlink(missing_ok=True)
