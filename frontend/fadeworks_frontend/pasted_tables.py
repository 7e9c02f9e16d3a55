"""A table from a spreadsheet, pasted into one list of a form, fills the lists beside it too."""

import re
from collections.abc import Mapping

from channels_core.errors import InputError
from channels_core.specs.outline import Node
from channels_core.specs.problems import shown

_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?\.?[0-9]")
_BARE = re.compile(r"[-+\N{MINUS SIGN}0-9.eE]+")
_UNIT = re.compile(r"(?:[(\[]|[ _/](?:in )?)\s*([pnuµμm]?s|[kMG]?Hz|dB|db|deg|°|rad)\s*[)\]]?\s*$")
_BRACKETED = re.compile(r"[(\[](.+)[)\]]\s*$")
_COUNTER = re.compile(r"((tap|path|cluster) ?)?(#|no\.?|nr\.?|number|index)?", re.IGNORECASE)


def _stems(text: str) -> set[str]:
    return {word[:5] for word in re.findall("[a-z]+", text.lower())}


def _field_for(heading: str, lists: Mapping[str, Node]) -> str | None:
    """None for the column that numbers the rows."""
    if heading and _COUNTER.fullmatch(heading):
        return None
    words = _stems(_BRACKETED.sub("", _UNIT.sub("", heading))) - {"tap", "of", "path"}
    scores = {key: len(words & _stems(node.title)) for key, node in lists.items()}
    best = [key for key, score in scores.items() if score == max(scores.values()) > 0]
    if len(best) != 1:
        titles = ", ".join(node.title for node in lists.values())
        raise InputError(f"got a column headed {shown(heading)}; allowed: {titles}")
    return best[0]


def _unit_in(heading: str) -> str:
    """Whatever is in brackets counts, so that an unknown unit is refused and not dropped."""
    found = _UNIT.search(heading) or _BRACKETED.search(heading)
    return found[1].replace("db", "dB") if found else ""


def spread(text: str, pasted_into: str, lists: Mapping[str, Node]) -> dict[str, str]:
    """Each list's new text; nothing unless `text` is a table.

    Headings pick the lists and give the units. Without them the columns go in the lists' order.
    """
    rows = [line.rstrip().split("\t") for line in text.splitlines() if line.strip()]
    if len(rows) < 2 or len(rows[0]) < 2 or text.lstrip().startswith("{"):
        return {}
    width = len(rows[0])
    for number, row in enumerate(rows, 1):
        row[:] = map(str.strip, row)
        if len(row) != width or not all(row):
            filled = sum(map(bool, row))
            raise InputError(f"row {number} of the table fills {filled} of {width} columns")
    headed = not _NUMBER.match(rows[0][0])
    if headed and _NUMBER.match(rows[0][1]):  # the headings run down the side
        rows = [list(column) for column in zip(*rows, strict=True)]
    columns = [list(column) for column in zip(*rows, strict=True)]
    keys: list[str | None] = [*lists][[*lists].index(pasted_into) :][: len(columns)]  # type: ignore[assignment]
    if headed:
        keys = [_field_for(column[0], lists) for column in columns]
    elif len(columns) > len(keys):
        raise InputError(f"got {len(columns)} columns; allowed: up to {len(keys)}, or headings")
    texts = {}
    for key, column in zip(keys, columns, strict=True):
        if key and key in texts:
            raise InputError(f"two columns of the table are for {lists[key].title}")
        if key:
            unit = _unit_in(column.pop(0)) if headed else ""
            unit = "" if unit == "linear" and not lists[key].unit else unit
            texts[key] = "\n".join(
                f"{c} {unit}".strip() if _BARE.fullmatch(c) else c for c in column
            )
    return {pasted_into: ""} | texts
