"""Whether this Numba has the private names on which our cache and loading are built."""

import warnings
from importlib import import_module
from operator import attrgetter

import numba

PRIVATE_NAMES = {
    "caching": [
        "FunctionCache._index_key",
        "FunctionCache.load_overload",
        "IndexDataCacheFile._load_index",
        "IndexDataCacheFile.load",
        "IndexDataCacheFile.save",
        "NullCache",
    ],
    "codegen": ["JITCPUCodegen.magic_tuple"],
    "compiler": ["CompileResult._rebuild"],
    "compiler_lock": ["global_compiler_lock.is_locked"],
    "dispatcher": [
        "Dispatcher._compile_for_args",
        "Dispatcher.get_call_template",
        "Dispatcher.get_overload",
    ],
    "extending": ["_Intrinsic"],
    "serialize": ["dumps"],
    "sigutils": ["normalize_signature"],
    "types": ["unliteral"],
}
# Attributes of instances, which show only in the code of the class that sets them.
PRIVATE_ATTRIBUTES = {
    ("caching", "FunctionCache"): ["_impl", "_cache_path", "_cache_file", "filename_base"],
    ("caching", "IndexDataCacheFile"): ["_version"],
    ("dispatcher", "Dispatcher"): ["_cache"],
    ("extending", "_Intrinsic"): ["_defn"],
}


def _lacks(module: str, name: str, attribute: str | None = None) -> bool:
    try:
        value = attrgetter(name)(import_module(f"numba.core.{module}"))
        return attribute is not None and attribute not in value.__init__.__code__.co_names
    except (ImportError, AttributeError):
        return True


def _is_supported() -> bool:
    needed: list[tuple[str, ...]] = [
        (module, name) for module, names in PRIVATE_NAMES.items() for name in names
    ]
    needed += [(*owner, name) for owner, names in PRIVATE_ATTRIBUTES.items() for name in names]
    if missing := [".".join(path) for path in needed if _lacks(*path)]:
        warnings.warn(
            f"Numba {numba.__version__} lacks numba.core.{missing[0]}, so hcp_core falls back to "
            "plain Numba. The results are the same, but a wheel's machine code is passed over, "
            "Ctrl-C is unsafe while a kernel compiles, and the cache misses edits to other files.",
            RuntimeWarning,
            stacklevel=2,
        )
    return not missing


IS_SUPPORTED = _is_supported()
