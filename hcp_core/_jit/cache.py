"""Numba's cache of machine code, keyed on what each kernel depends on, and safe from damage.

Numba watches a kernel's whole file and no other, though constants and kernels of other files are
compiled into it. It also trusts an index to name the right file of code, which a power cut or a
second process can make untrue.
"""

import hashlib
import os
import pickle
import re
import sys
from contextlib import suppress
from typing import Any, NamedTuple

from numba import config
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from hcp_core._jit import shipped
from hcp_core._jit.dependencies import digest


class _Key(NamedTuple):
    """Code for other `sources` replaces the code in its `slot`, so that no old files pile up."""

    slot: str
    sources: str


class CheckedCache(FunctionCache):
    """Holds code only for the present state of all that `kernel` calls or reads."""

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self._kernel = kernel
        # Numba's name for the files holds the kernel's line number, which any edit above moves.
        name = re.sub(r"-\d+(?=\.py\w+$)", "", self._impl.filename_base)
        self._cache_file = _CheckedFiles(self._cache_path, name, None)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        cached = super().load_overload(sig, target_context)
        return cached or ShippedCache(self._kernel).load_overload(sig, target_context)

    def _index_key(self, sig: Any, codegen: Any) -> _Key:
        return _key(self._kernel, sig, codegen.magic_tuple())


class ShippedCache(NullCache):
    """Reads a wheel's machine code, and needs no folder to write to.

    That for another Python, Numba, system or source has another name or key, and is passed over.
    """

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        function = self._kernel.py_func
        folder, file = os.path.split(function.__code__.co_filename)
        folder = os.path.join(folder, shipped.FOLDER)
        system, _, features = target_context.codegen().magic_tuple()
        if not (os.path.isdir(folder) and shipped.may_run(features)):
            return None
        python = f"py{sys.version_info.major}{sys.version_info.minor}{getattr(sys, 'abiflags', '')}"
        name = re.sub("[<>]", "", f"{os.path.splitext(file)[0]}.{function.__qualname__}.{python}")
        key = _key(self._kernel, sig, (system, shipped.PROCESSOR, shipped.FEATURES))
        if (code := _CheckedFiles(folder, name, None).load(key)) is None:
            return None
        target_context.refresh()
        return CompileResult._rebuild(target_context, *code)


def _key(kernel: Any, sig: Any, target: tuple[str, str, str]) -> _Key:
    argument_types, _ = normalize_signature(sig)
    checks_bounds = config.BOUNDSCHECK  # type: ignore[attr-defined]
    slot = repr((list(map(str, argument_types)), target, checks_bounds))
    return _Key(slot, digest(kernel, argument_types))


class _CheckedFiles(IndexDataCacheFile):
    """A file's checksum covers its code and what that was made for. A mismatch is a miss."""

    def save(self, key: _Key, data: Any) -> None:
        content = dumps(data)
        with suppress(OSError):  # A full disk costs the next run its time, and no more.
            super().save(key.slot, (self._checksum(key, content), content))

    def load(self, key: _Key) -> Any:
        with suppress(Exception):  # Damaged pickles fail in many ways.
            checksum, content = super().load(key.slot)
            if checksum == self._checksum(key, content):
                return pickle.loads(content)
        return None

    def _checksum(self, key: _Key, content: bytes) -> bytes:
        return hashlib.sha256(repr((self._version, key)).encode() + content).digest()

    def _load_index(self) -> dict[Any, str]:
        try:
            return super()._load_index()
        except Exception:
            return {}
