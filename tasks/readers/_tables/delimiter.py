"""Finding what separates the fields of a table of numbers."""

import re
from collections import Counter

from tasks.harness.errors import UserError
from tasks.readers._tables.delimited import SPACE
from tasks.readers._tables.numerals import is_number, looks_like_data

# Ties go to the earlier, since a comma or a space may also stand inside a number.
CANDIDATES = (";", "|", "\t", SPACE, ",")
LINES_THAT_VOTE = 50
COMMA_AND_SPACE = re.compile(r"\s*[\d.eE+-]+(\s*,\s|\s+,)")


def find_delimiter(text: str, decimal: str | None, name: object) -> str:
    """The delimiter that gives the most numbers, of those that fit a header if any does."""
    unquoted = re.sub(r'"([^"]*)"', lambda cell: "0" if is_number(cell[1]) else "a", text)
    lines = [line for line in unquoted.split("\n") if line.strip(" \t;,|")]
    voting = [line for line in lines if re.search(r"\d", line)][-LINES_THAT_VOTE:]
    scores = {delimiter: _score(voting, delimiter) for delimiter in CANDIDATES}
    fitting = [
        candidate
        for candidate in CANDIDATES
        if scores[candidate] and _fits_a_header(lines, candidate)
    ]
    best = max(fitting or CANDIDATES, key=scores.__getitem__)
    if not scores[best] or (best == "," and _is_one_column(lines, decimal, name)):
        return SPACE if "\t" in text else "\t"  # A tab leaves a name of several words whole.
    return best


def _score(lines: list[str], delimiter: str) -> int:
    """How many numbers stand in columns that are mostly numbers."""
    rows = [
        line.split(None if delimiter == SPACE else delimiter)
        for line in lines
        if not (delimiter.isspace() and _has_commas_before_spaces(line, delimiter))
        if not (delimiter == SPACE and _has_spaces_in_a_field(line))
    ]
    rows = [row for row in rows if len(row) > 1]
    if 2 * len(rows) < sum(is_number(line.strip()) for line in lines):
        return 0
    numbers = Counter(
        place for row in rows for place, cell in enumerate(row) if looks_like_data(cell.strip())
    )
    return sum(count for count in numbers.values() if 2 * count >= len(rows))


def _has_commas_before_spaces(line: str, delimiter: str) -> bool:
    """Whether commas part the fields, as in "1, 2" or "Oslo, 1, 2", and white space only pads."""
    *leading, _ = line.split(None if delimiter == SPACE else delimiter)
    all_end_in_commas = len(leading) > 1 and all(field.endswith(",") for field in leading)
    return all_end_in_commas or bool(COMMA_AND_SPACE.match(line))


def _fits_a_header(lines: list[str], delimiter: str) -> bool:
    """Whether the first row of numbers has a name for each field right above it."""
    above: list[str] = []
    for line in lines:
        fields = [field.strip() for field in line.split(None if delimiter == SPACE else delimiter)]
        if any(map(is_number, fields)):
            return len(above) == len(fields) > 1 and not re.search(r"\d[.,;]\d", " ".join(above))
        above = fields
    return False


def _has_spaces_in_a_field(line: str) -> bool:
    """Whether another delimiter parts a number from a field such as "Room 12" or "1 234"."""
    commas_part = any("," in word and not is_number(word) for word in line.split())
    for delimiter in ";|\t" + ("," if commas_part else ""):
        fields = [field.strip() for field in line.split(delimiter)]
        spaced = (
            re.search(r"[^\W\d] ", field) or (" " in field and is_number(field)) for field in fields
        )
        if len(fields) > 1 and any(map(is_number, fields)) and any(spaced):
            return True
    return False


def _is_one_column(lines: list[str], decimal: str | None, name: object) -> bool:
    """Whether 1,5 is one number. Without `decimal`, a header or a leading zero raises doubt."""
    numbers = [line.strip() for line in lines if looks_like_data(line.strip())]
    pairs = all(re.fullmatch(r"[+−-]?[\d.]+(,\d+)?", line) for line in numbers)
    if decimal == "point" or not numbers or len(numbers) < len(lines) - 2 or not pairs:
        return False
    if decimal == "comma":
        return True
    one_name = len(numbers) < len(lines) and "," not in lines[len(lines) - len(numbers) - 1]
    if one_name or any(re.search(r",0\d|^-0,", line) or "," not in line for line in numbers):
        raise UserError(
            f"{name}, column 1: '{numbers[0]}' may be one number or two; set decimal=comma "
            "for one, or delimiter=comma for two"
        )
    return False
