"""What code and machine a run came from."""

import importlib.util
import os
import platform
import re
import shutil
import subprocess
from importlib import metadata
from pathlib import Path
from typing import Any

import hcp_core
from tasks.harness.errors import UserError
from tasks.harness.files import digest, file_digest

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("numpy", "numba", "scipy", "pot", "torch", "scikit-learn", "pandas", "hydra-core")
# These only draw what is stored, so a change to them keeps the stored cells.
DRAWING = {
    "_cuts.py",
    "_drawn.py",
    "_latex.py",
    "_looks.py",
    "_reproduce.py",
    "_sweeps.py",
    "claims.py",
    "estimates.py",
    "figures.py",
    "tables.py",
}


def source_digest(module: str) -> str:
    """The digest of one module's file, if it can be found."""
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return ""
    return file_digest(Path(spec.origin)) if spec and spec.has_location and spec.origin else ""


def code_digest(experiment_module: str) -> str:
    """The digest of all code that can change this experiment's values."""
    package = ROOT.joinpath(*experiment_module.split("."))

    def counts(path: Path) -> bool:
        unrelated = any(
            path.is_relative_to(ROOT / "tasks" / f) for f in ("experiments", "report", "_export")
        )
        return path.name not in DRAWING and (path.is_relative_to(package) or not unrelated)

    packages = ("hcp_core", "baselines", "tasks")
    files = [
        path for name in packages for path in sorted((ROOT / name).rglob("*.py")) if counts(path)
    ]
    return digest(
        [file_digest(path) for path in files], source_digest(experiment_module), package_versions()
    )


def package_versions() -> dict[str, str]:
    return {
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in PACKAGES},
    }


def code_version(experiment_module: str) -> dict[str, Any]:
    commit = None
    if (ROOT / ".git").exists() and shutil.which("git"):
        command = ["git", "-C", str(ROOT), "rev-parse", "--short=12", "HEAD"]
        commit = (
            subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
            or None
        )
    return {
        "version": hcp_core.__version__,
        "commit": commit,
        "digest": code_digest(experiment_module)[:16],
    }


def machine(threads: int) -> dict[str, Any]:
    cpu = _cpu_name() or platform.processor() or platform.machine()
    return {"cpu": cpu, "cores": os.cpu_count(), "threads": threads, "system": platform.system()}


def chosen_device(setting: str) -> str:
    """Torch's name for the device that the setting `device` stands for on this machine."""
    if setting != "auto":
        return setting
    import torch

    return "cuda" if torch.cuda.is_available() else "cpu"


def device_name(setting: str) -> str:
    """The kind of device, with a GPU's model but not its number, which differs between jobs."""
    device = chosen_device(setting)
    if (kind := device.partition(":")[0]) != "cuda":
        return kind
    import torch

    try:
        return f"cuda ({torch.cuda.get_device_name(device)})"
    except (RuntimeError, AssertionError):
        raise UserError(f"device={device} is not available; use auto or cpu") from None


def _cpu_name() -> str | None:
    """A name that tells processors apart, since stored times are reused under the same one."""
    if platform.system() == "Darwin":  # Python calls every Apple chip "arm".
        command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""

    def values(field: str) -> str:
        return " + ".join(sorted(set(re.findall(rf"^{field}[ \t]*:[ \t]*(.+)", text, re.M))))

    # ARM gives numbers for its maker and design, and at most the architecture as a name.
    if values("CPU part"):
        fields = ("implementer", "part", "variant", "revision")
        return "ARM " + ", ".join(f"{field} {values(f'CPU {field}')}" for field in fields)
    return values("model name") or values("cpu") or values("uarch")  # x86, POWER, RISC-V
