"""Compiled kernels on disk, safe among processes that share a folder.

numba's own cache numbers its files through an index that it rewrites without a lock. Two processes
can then give one number to two kernels, and the wrong one loads in silence from then on. Here a
file is named by all that its code depends on, appears whole or not at all, and is checked when it
is read. Whatever goes wrong with it costs one compilation.
"""

import hashlib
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
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

# A kernel holds helpers from other files, so a change to any of them outdates it.
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_SOURCE_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()


class KernelCache(NullCache):
    """Takes the place of a numba function's cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _storage(self) -> CompileResultCacheImpl | None:
        """numba picks the first folder that it can write to."""
        try:
            return CompileResultCacheImpl(self._function)
        except RuntimeError:
            return None

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        if self._storage is None:
            return None
        path = self._path(self._storage, signature, context.codegen())
        with suppress(Exception):  # unpickling may raise any kind
            content = path.read_bytes()
            checksum, payload = content[:32], content[32:]
            if checksum == _checksum(path, payload):
                if b"NRT_" in payload:  # it needs numba's runtime, which is slow to start
                    context.refresh()
                compiled = self._storage.rebuild(context, pickle.loads(payload))
                if tuple(compiled.signature.args) == tuple(signature):
                    return compiled
        return None

    def save_overload(self, signature: Any, compiled: CompileResult) -> None:
        if self._storage is None or not self._storage.check_cachable(compiled):
            return
        path = self._path(self._storage, signature, compiled.codegen)
        payload = dumps(self._storage.reduce(compiled))
        draft = path.with_name(f"{uuid.uuid4().hex}.draft")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(path, payload) + payload)
            os.replace(draft, path)
        except OSError:  # a full disk, or a folder that is no longer ours
            with suppress(OSError):
                draft.unlink()

    def _path(self, storage: CompileResultCacheImpl, signature: Any, codegen: Any) -> Path:
        versions = sys.implementation.cache_tag, numba.__version__, _SOURCE_DIGEST
        key = repr((versions, numba.config.BOUNDSCHECK, codegen.magic_tuple(), str(signature)))
        name = f"{self._function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"
        return Path(storage.locator.get_cache_path(), name)


def _checksum(path: Path, payload: bytes) -> bytes:
    """The name is part of it, so that no file passes for another."""
    return hashlib.sha256(path.name.encode() + payload).digest()
