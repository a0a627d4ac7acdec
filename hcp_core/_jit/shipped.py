"""The machine code that a wheel carries, and which processors may run it.

`.ci/build_wheel` compiles for `PROCESSOR`, and moves the files of the ordinary cache into a
`FOLDER` beside each module.
"""

from functools import cache

from llvmlite import binding

FOLDER = "_machine_code"
PROCESSOR = "x86-64-v3"
# All that this level adds to x86-64, by LLVM's names.
FEATURES = (
    "+avx,+avx2,+bmi,+bmi2,+crc32,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sahf,+sse3,+sse4.1,"
    "+sse4.2,+ssse3,+xsave"
)


@cache
def may_run(target_features: str) -> bool:
    """Whether both the processor and Numba's target, which a user may set, have every feature."""
    try:
        host_features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        return False
    needed = set(FEATURES.split(","))
    return all(needed <= set(features.split(",")) for features in (host_features, target_features))
