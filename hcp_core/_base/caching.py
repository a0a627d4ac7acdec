"""A cached property without a lock."""

import functools
from typing import Any, TypeVar

Value = TypeVar("Value")


class _Unlocked(functools.cached_property[Value]):
    """Python 3.11 holds one lock for all instances, which a fork's child could inherit for good."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(self.attrname, self.func(instance))


cached_property = _Unlocked
