"""The cache of machine code, on a small package whose kernel draws on its other files."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core.registry import cpu_target

import hcp_core
from hcp_core._jit import cache, shipped

FILES = {
    "__init__": "",
    "constants": "import numpy as np\nSTEP = 1\nTABLE = np.array([0, 1])\nUNUSED = 7",
    "steps": """
from typing import NamedTuple
from hcp_core._jit.decorators import helper, inner
from toy import constants

@helper
def scaled(value):
    'The callee.'
    return 1 * value + constants.TABLE[0]

class Shift(NamedTuple):
    by: int

    @inner
    def apply(self, value):
        return value + self.by
""",
    "kernels": """
from hcp_core._jit.decorators import kernel, method_caller
from toy.constants import STEP
from toy.steps import scaled

apply = method_caller("apply")

@kernel
def stepped(value, shift):
    return apply(shift, scaled(value) + STEP)

def driver():
    return 3
""",
}


class Toy:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        assert old in FILES[name]
        (self.folder / f"{name}.py").write_text(FILES[name].replace(old, new))

    def forget(self):
        for name in ("toy", *(f"toy.{name}" for name in FILES)):
            sys.modules.pop(name, None)

    def run(self):
        """The kernel's value as a new process would find it, and whether the cache had it."""
        self.forget()
        kernel = importlib.import_module("toy.kernels").stepped
        # A plain call would find the type by the class's name, and so the last import's class.
        shift = sys.modules["toy.steps"].Shift(0)
        compiled = kernel.compile((numba.int64, numba.typeof(shift)))
        return compiled(1, shift), bool(kernel.stats.cache_hits)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(cache.config, "CACHE_DIR", "")
    package = Toy(tmp_path / "toy")
    assert package.run() == (2, False)
    yield package
    package.forget()


def zeroed_in_the_middle(content):
    middle = len(content) // 3
    return content[:middle] + bytes(middle) + content[2 * middle :]


@pytest.mark.parametrize("pattern", ["kernels.*.nbi", "kernels.*.nbc"])
def test_a_damaged_file_is_compiled_anew_and_mended(toy, pattern):
    (path,) = toy.folder.rglob(pattern)
    for damage in (lambda _: b"", lambda content: content[:40], zeroed_in_the_middle):
        path.write_bytes(damage(path.read_bytes()))
        assert toy.run() == (2, False)
        assert toy.run() == (2, True)


@pytest.mark.parametrize(
    ("edit", "value"),
    [
        (("constants", "STEP = 1", "STEP = 5"), 6),
        (("constants", "[0, 1]", "[10, 1]"), 12),
        (("steps", "1 * value", "3 * value"), 4),
        (("steps", "value + self.by", "self.by - value"), -2),
        (("steps", "@helper", "@inner"), 2),
        (("kernels", "+ STEP", "- STEP"), 0),
    ],
    ids=["constant", "callee's array", "callee", "argument's method", "decorator", "kernel"],
)
def test_an_edit_that_the_kernel_depends_on_compiles_it_anew(toy, tmp_path, edit, value):
    (code,) = toy.folder.rglob("kernels.*.nbc")
    old_code = shutil.copy(code, tmp_path)
    toy.edit(*edit)
    assert toy.run() == (value, False)
    assert list(toy.folder.rglob("kernels.*.nbc")) == [code]
    shutil.copy(old_code, code)  # As after a power cut between writing the index and the code.
    assert toy.run() == (value, False)


def test_other_edits_compile_nothing(toy):
    for edit in [
        ("kernels", "shift):\n", "shift):\n    'A new docstring.'\n"),
        ("kernels", "@kernel", "# A comment that moves the kernel.\n\n@kernel"),
        ("kernels", "return 3", "return 4"),
        ("steps", "The callee.", "Another docstring."),
        ("constants", "UNUSED = 7", "UNUSED = 8"),
        ("__init__", "", "unrelated = True"),
    ]:
        toy.edit(*edit)
        assert toy.run() == (2, True), edit


@pytest.fixture
def installed(toy, monkeypatch):
    """The toy with its code where a wheel has it, and no folder that a cache could write to."""
    _, processor, features = cpu_target.target_context.codegen().magic_tuple()
    monkeypatch.setattr(shipped, "PROCESSOR", processor)
    monkeypatch.setattr(shipped, "FEATURES", features)
    monkeypatch.setattr(shipped, "may_run", shipped.may_run.__wrapped__)
    (toy.folder / "__pycache__").rename(toy.folder / shipped.FOLDER)
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    assert toy.run() == (2, True)
    return toy


def test_shipped_code_is_passed_over_where_it_does_not_fit(installed, monkeypatch):
    features = shipped.binding.get_host_cpu_features()
    features[next(name for name in features if features[name])] = False
    for owner, name, value in [
        (shipped.binding, "get_host_cpu_features", lambda: features),
        (numba, "__version__", "0.0.1"),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, value)
            assert installed.run() == (2, False)
    installed.edit("constants", "STEP = 1", "STEP = 5")
    assert installed.run() == (6, False)


def python(code, **environment):
    root = Path(hcp_core.__file__).parents[1]
    command = [sys.executable, "-c", f"import hcp_core\n{code}"]
    return subprocess.check_output(command, cwd=root, env=os.environ | environment, text=True)


def test_a_new_process_finds_the_librarys_kernels_in_the_cache():
    hcp_core.wasserstein([[0, 0], [1, 5], [2, 2]], [[4, 4], [3, 1]])
    hcp_core.hcp([[0, 0], [1, 5]], [[4, 4]])
    code = """
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    hcp_core.wasserstein([[0, 0], [1, 5], [2, 2]], [[4, 4], [3, 1]])
    hcp_core.hcp([[0, 0], [1, 5]], [[4, 4]])
print(len(compilations.buffer))
"""
    assert python(code, PYTHONHASHSEED="123").strip() == "0"


def test_the_library_imports_and_solves_without_the_compiler():
    code = """
x, y = [[0, 0], [1, 0]], [[4, 4], [3, 4]]
print(hcp_core.hcp(x, y, engine="vectorised"))
"""
    assert float(python(code, NUMBA_DISABLE_JIT="1")) == 5
