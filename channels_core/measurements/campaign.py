"""A campaign's table: the position, distance, group and line of sight of each record."""

import numpy as np

from channels_core.errors import InputError
from channels_core.measurements.names import DISTANCE_UNITS, PLACE_NAMES
from channels_core.measurements.records import Column, Place, Table, printable
from channels_core.specs.problems import shown

_FLAGS = {
    **dict.fromkeys(("1", "true", "yes", "y", "los"), True),
    **dict.fromkeys(("0", "false", "no", "n", "nlos", "olos"), False),
    "": None,
}


def cell_texts(column: Column) -> list[str]:
    if column.texts:
        return [printable(text) for text in column.texts]
    return [f"{value:g}" if np.isfinite(value) else "" for value in column.values]


def _flag(text: str, line: int) -> bool | None:
    if (word := text.lower().rstrip(".").removesuffix(".0")) not in _FLAGS:
        raise InputError(
            f"line {line} has the LOS flag {shown(text)}; allowed: 1, 0, yes, no, LOS, NLOS"
        )
    return _FLAGS[word]


def _metres(column: Column, table: Table, warnings: list[str]) -> list[float | None]:
    if not column.unit:
        warnings.append(f"{column.name} has no unit, so it is taken to be in metres.")
    elif column.unit not in DISTANCE_UNITS:
        raise InputError(f"{column.name} has an unknown unit; allowed: {', '.join(DISTANCE_UNITS)}")
    for text, value, line in zip(cell_texts(column), column.values, table.lines, strict=True):
        if text and not value.real >= 0:
            raise InputError(
                f"line {line} has the distance {shown(text)}; allowed: a number from 0"
            )
    metres = column.values.real * DISTANCE_UNITS[column.unit or "m"]
    return [float(value) if np.isfinite(value) else None for value in metres]


def places_of(table: Table, warnings: list[str]) -> list[Place]:
    found = {key: table.matching(pattern) for key, pattern in PLACE_NAMES.items()}
    blank = [[""] * table.lines.size]
    positions, groups, flags = (
        [
            " ".join(parts)
            for parts in zip(*(list(map(cell_texts, found[key])) or blank), strict=True)
        ]
        for key in ("position", "group", "los")
    )
    distances = (
        _metres(found["distance"][0], table, warnings) if found["distance"] else [None] * len(flags)
    )
    rows = zip(positions, distances, groups, flags, table.lines.tolist(), strict=True)
    return [
        Place(position, metres, group, _flag(flag, line))
        for position, metres, group, flag, line in rows
    ]
