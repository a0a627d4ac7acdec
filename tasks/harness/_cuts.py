"""A profile's cuts in words. A run stores each as "key = value (in full: value)", in Python."""

import ast
import re
from typing import Any

STORED = re.compile(r"(\S+) = (.*?)(?: \(in full: (.*)\))?")


def parts_of_cut(cut: str) -> tuple[str, str, str]:
    """The setting, its value in the run, and its value in the full protocol if it has one.

    Example:
        >>> parts_of_cut("largest_n = {'w': 1000, 'mmd': {500: 3}} (in full: [1, 2])")
        ('largest_n', 'w: 1000; mmd: (500: 3)', '1, 2')
    """
    if not (match := STORED.fullmatch(cut)):
        return cut, "", ""
    key, here, in_full = match.groups("")
    return key, _in_words(here), _in_words(in_full)


def cut_in_words(cut: str) -> str:
    key, here, in_full = parts_of_cut(cut)
    return f"{key} = {here}" + (f" (in full: {in_full})" if in_full else "")


def _in_words(text: str) -> str:
    try:
        return _written(ast.literal_eval(text))
    except (ValueError, SyntaxError):  # A name, such as a data set's, is stored without quotes.
        return text


def _written(value: Any, nested: bool = False) -> str:
    if isinstance(value, dict):
        text = "; ".join(f"{key}: {_written(part, True)}" for key, part in value.items())
    elif isinstance(value, list):
        text = ", ".join(_written(part, True) for part in value)
    else:
        return str(value).lower() if value is None or isinstance(value, bool) else str(value)
    return "none" if not text else f"({text})" if nested else text
