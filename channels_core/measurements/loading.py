"""All the files of an analysis as one set of traces, labelled by a campaign's table."""

from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from channels_core.errors import InputError
from channels_core.measurements import limits
from channels_core.measurements.campaign import cell_texts, places_of
from channels_core.measurements.files import same_file
from channels_core.measurements.names import FILE_NAME, PLACE_NAMES
from channels_core.measurements.reading import read_file
from channels_core.measurements.records import Place, Table, Traces, listed
from channels_core.measurements.settings import ReadSettings
from channels_core.recordings import sigmf

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def _groups(files: dict[str, bytes]) -> dict[str, dict[str, bytes]]:
    """Each file on its own, but for SigMF's pairs."""
    groups: dict[str, dict[str, bytes]] = {}
    for name, data in files.items():
        is_meta = name.lower().endswith(sigmf.META)
        key = name[: -len(sigmf.META)] + sigmf.DATA if is_meta else name
        groups.setdefault(key, {})[name] = data
    return groups


def is_campaign(files: dict[str, bytes]) -> bool:
    return len(_groups(files)) > 1


def _as_labels(group: dict[str, bytes], settings: ReadSettings) -> Table | None:
    """The file as a campaign's table, if that is what it is."""
    name, data = next(iter(group.items()))
    if not name.lower().endswith(_TABLE_SUFFIXES) or len(data) > 2**21:
        return None
    try:
        table = read_file(group, ReadSettings(kind="table", encoding=settings.encoding))
    except InputError:
        return None
    if not isinstance(table, Table):
        return None
    labels = sum(bool(table.matching(pattern)) for pattern in PLACE_NAMES.values())
    only_labels = labels and labels >= len(table.columns) - 1 and len(table.columns) != 2 * labels
    return table if table.matching(FILE_NAME) or labels > 1 or only_labels else None


def _label(parts: dict[str, Traces], table: Table, warnings: list[str]) -> None:
    places = places_of(table, warnings)
    warnings += table.warnings
    if not (column := table.matching(FILE_NAME)):
        counts = [len(each.names) for each in parts.values()]
        if len(places) != sum(counts):
            raise InputError(
                f"has {len(places)} rows for {sum(counts)} traces, and no column named file"
            )
        if len(parts) > 1:
            warnings.append(
                "The campaign's table names no files, so its rows follow their names' order."
            )
        for each, end, count in zip(parts.values(), np.cumsum(counts), counts, strict=True):
            each.places = places[end - count : end]
        return
    rows: dict[str, list[Place]] = {}
    for named, place, line in zip(cell_texts(column[0]), places, table.lines, strict=True):
        if len(found := [name for name in parts if same_file(named, name)]) != 1:
            raise InputError(
                f"line {line} names {named or 'no file'}, which matches {len(found)} of the files"
            )
        rows.setdefault(found[0], []).append(place)
    for name, own in rows.items():
        if len(own) not in (1, count := len(parts[name].names)):
            raise InputError(
                f"has {len(own)} rows for {name}; allowed: one, or one per trace, {count}"
            )
        parts[name].places = own * (count // len(own))
    if left := [name for name in parts if name not in rows]:
        warnings.append(f"The campaign's table has no row for {listed(left)}.")


def _same_axis(first: Traces, other: Traces) -> bool:
    if first.values.shape[1] != other.values.shape[1] or (first.axis is None) != (
        other.axis is None
    ):
        return False
    if first.axis is None or other.axis is None:
        return True
    return bool(np.abs(first.axis - other.axis).max() <= 0.5 * np.ptp(first.axis) / first.axis.size)


def _stack(parts: dict[str, Traces], warnings: list[str]) -> Traces:
    (first_name, first), names, places = next(iter(parts.items())), [], []
    said: dict[str, list[str]] = {}
    for name, each in parts.items():
        alike = (each.kind, each.unit, each.values.dtype) == (
            first.kind,
            first.unit,
            first.values.dtype,
        )
        if not (alike and _same_axis(first, each)):
            raise InputError(
                f"{name} is a {each.kind} of {each.values.shape[1]} points, and {first_name} a "
                f"{first.kind} of {first.values.shape[1]}: a campaign needs one kind, unit and axis"
            )
        short = (
            PurePosixPath(name).name
            if len({PurePosixPath(n).name for n in parts}) == len(parts)
            else name
        )
        names += [short] if len(each.names) == 1 else [f"{short}: {trace}" for trace in each.names]
        places += each.places or [Place()] * len(each.names)
        for warning in each.warnings:
            said.setdefault(warning, []).append(short)
    warnings += [
        w if len(who) == len(parts) else f"{listed(who, 3)}: {w}" for w, who in said.items()
    ]
    return replace(
        first,
        values=np.concatenate([each.values for each in parts.values()]),
        names=names,
        places=places if any(each.places for each in parts.values()) else [],
        repeats=True,
        warnings=warnings,
        axis_question=next(filter(None, (each.axis_question for each in parts.values())), None),
        value_question=next(filter(None, (each.value_question for each in parts.values())), None),
    )


def load(files: dict[str, bytes], settings: ReadSettings, anyway: bool = False) -> Traces | Table:
    """A lone file keeps all its traces. In a campaign, `trace` picks from each file."""
    groups = _groups(files)
    if len(groups) == 1:
        return read_file(next(iter(groups.values())), settings, anyway)
    tables = {n: table for n, group in groups.items() if (table := _as_labels(group, settings))}
    if len(tables) > 1:
        raise InputError(f"got the tables {listed(list(tables))}; allowed: one")
    parts, count, warnings = {}, 0, list[str]()
    for name in (name for name in groups if name not in tables):
        content = read_file(groups[name], settings, anyway=True)
        if isinstance(content, Table):
            raise InputError(f"{name} is a table; allowed among several files: traces")
        try:
            parts[name] = content.select(settings.trace)
        except InputError as error:
            raise error.about(name) from None
        limits.few_values(count := count + parts[name].values.size)
    for name, table in tables.items():
        try:
            _label(parts, table, warnings)
        except InputError as error:
            raise error.about(name) from None
    return _stack(parts, warnings)


def load_traces(files: dict[str, bytes], settings: ReadSettings) -> Traces:
    """The chosen traces, with nothing left to ask about their values."""
    content = load(files, settings, anyway=True)
    if isinstance(content, Table):
        raise InputError.at("kind", 'got "table"; allowed for this analysis: any other')
    if content.value_question:
        raise InputError([content.value_question])
    return content if is_campaign(files) else content.select(settings.trace)
