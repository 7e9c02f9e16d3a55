"""Between a field's value and the text that a person types for it."""

import json
import re
from typing import Any

from channels_core.specs.outline import Node
from channels_core.specs.quantities import format_quantity, parse_quantity
from channels_core.specs.reading import parse_json

_BETWEEN_ENTRIES = re.compile(r"[\r\n\t;]+|, +")
_WITHIN_A_ROW = re.compile(r",? +|\t")


def to_text(node: Node, value: Any) -> str:
    if value is None:
        return ""
    if node.shape == "list":
        return "\n".join(to_text(node.children["item"], item) for item in value)
    if node.shape == "matrix":
        rows = (
            [f"{complex(*v)}".strip("()") if isinstance(v, list) else f"{v}" for v in row]
            for row in value
        )
        return "\n".join(" ".join(entry.replace(" ", "") for entry in row) for row in rows)
    if node.shape == "variants" and isinstance(value, dict):
        return str(value["kind"]) if len(value) == 1 else json.dumps({"kind": None} | value)
    if node.shape in ("number", "integer"):
        return format_quantity(value, node.unit)
    return str(value)


def entries(text: str) -> list[str]:
    """Of a list: a column or a row from a spreadsheet. A line of JSON is one entry."""
    lines = (line.strip() for line in text.splitlines())
    parts = ([line] if line.startswith("{") else _BETWEEN_ENTRIES.split(line) for line in lines)
    return [entry.strip() for line in parts for entry in line if entry.strip()]


def _matrix_entry(text: str) -> float | str:
    """Anything but a plain number stays text, for the spec to read or to refuse by its place."""
    return float(text) if re.fullmatch(r"[+-]?[0-9]*\.?[0-9]+", text) else text


def from_text(node: Node, text: str) -> Any:
    """One value, which is not a list. Raises InputError."""
    if node.shape == "choice":
        return next((choice for choice in node.choices if str(choice) == text), text)
    if node.shape == "matrix":
        rows = filter(None, map(str.strip, re.split(r"[\r\n;]", text)))
        return [[_matrix_entry(entry) for entry in _WITHIN_A_ROW.split(row)] for row in rows]
    if node.shape == "variants" and text.startswith("{"):
        return parse_json(text.encode())
    return parse_quantity(text, node.unit) if node.shape in ("number", "integer") else text
