"""Calling a public function outside Torch's compiler."""

from typing import Any

from hcp_core._base.nested import PLAIN, tensors_in
from hcp_core._torch.registry import ENTRIES


def run(name: str, args: Any, kwargs: dict[str, Any]) -> Any:
    """Call an entry point outside the compiler."""
    values = *args, *kwargs.values()
    for value in values:
        kind = type(value)
        if kind not in PLAIN and not (kind is tuple and PLAIN.issuperset(map(type, value))):
            break
    else:
        return ENTRIES[name].function(*args, **kwargs)
    if not (tensors := tensors_in(values)):
        return ENTRIES[name].function(*args, **kwargs)
    from hcp_core._torch.modes import run_on_tensors

    return run_on_tensors(ENTRIES[name], args, kwargs, tensors)
