"""A report is plain data. The API, the dashboard and the terminal all show the same one."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict

from channels_core.specs.quantities import format_quantity, prefixed
from channels_core.version import __version__

Status = Literal["pass", "fail", "too_short"]
Role = Literal["simulated", "measured", "theory", "design", "scene"]
STATUS_WORDS: dict[Status, str] = {"pass": "pass", "fail": "FAIL", "too_short": "run too short"}
_SHOWN_ROWS = 20
_UNITS = {"s": "s", "hz": "Hz", "m": "m", "db": "dB", "deg": "deg"}
_CAPITALS = {"rms", "rmse", "aic", "ks", "los", "k", "snr"}


class _Data(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Metric(_Data):
    label: str
    value: float | None
    unit: str = ""
    theory: float | None = None
    interval: tuple[float, float] | None = None  # of 95% confidence

    @property
    def value_text(self) -> str:
        return figure(self.value, self.unit)

    @property
    def interval_text(self) -> str:
        return " to ".join(figure(end, self.unit) for end in self.interval or ())

    @property
    def theory_text(self) -> str:
        return "" if self.theory is None else figure(self.theory, self.unit)


class Check(_Data):
    """A simulated value beside theory. For a curve, the point nearest to failing.

    With `bound` "within" the value must lie within `tolerance` of `expected`; otherwise
    `expected` is a limit.
    """

    name: str
    label: str
    status: Status
    value: float | None
    expected: float
    tolerance: float | None
    bound: Literal["within", "at_least", "at_most"] = "within"
    unit: str = ""
    detail: str = ""

    @property
    def status_text(self) -> str:
        return STATUS_WORDS[self.status]

    @property
    def value_text(self) -> str:
        return figure(self.value, self.unit)

    @property
    def expected_text(self) -> str:
        expected = figure(self.expected, self.unit)
        if self.bound != "within":
            return f"{self.bound.replace('_', ' ')} {expected}"
        if self.tolerance is None:
            return expected
        return f"{expected} ± {figure(self.tolerance, self.unit, digits=2)}"


class Series(_Data):
    """One curve. `role` says whether it is simulated, measured, from theory, from a design or a
    part of a scene. `z` is the height in a view of space, and in any other a colour."""

    name: str
    role: Role
    x: list[float]
    y: list[float | None]
    z: list[float] = []
    style: Literal["line", "markers", "stems"] = "line"
    group: int | None = None  # curves of one group share a colour, whatever their roles


class Image(_Data):
    """z[y][x] in colour, which runs from `low` to `high`."""

    x: list[float]
    y: list[float]
    z: list[list[float | None]]
    z_label: str
    low: float
    high: float
    name: str = ""


class Plot(_Data):
    name: str
    title: str
    x_label: str
    y_label: str
    series: list[Series] = []
    image: Image | None = None
    other_images: list[Image] = []  # that the reader may choose in its place, by name
    # A plan and a space are to scale. In a polar view x is the azimuth in degrees.
    view: Literal["chart", "plan", "space", "polar"] = "chart"
    z_label: str = ""
    x_ticks: list[str] = []  # names for x = 0, 1, 2 and so on
    log_x: bool = False
    log_y: bool = False
    from_zero: bool = False
    stem_floor: float = 0.0  # the level that stems rise from
    wide: bool = False
    caption: str = ""

    def to_sheet(self) -> "Sheet":
        """Every point, one to a row."""
        images = [self.image, *self.other_images] if self.image else []
        third = self.image.z_label if self.image else self.z_label
        rows: list[list[Cell]] = [
            [each.name or self.title, x, y, z]
            for each in images
            for y, line in zip(each.y, each.z, strict=True)
            for x, z in zip(each.x, line, strict=True)
        ]
        rows += [
            [each.name, self.x_ticks[int(x)] if self.x_ticks else x, y, z]
            for each in self.series
            for x, y, z in zip_longest(each.x, each.y, each.z)
        ]
        width = 4 if third or any(each.z for each in self.series) else 3
        return Sheet(
            name=self.name,
            title=self.title,
            columns=["Series", self.x_label, self.y_label, third][:width],
            rows=[row[:width] for row in rows],
        )


Cell = str | float | None


class Sheet(_Data):
    """A table of results. Its columns' names carry their units."""

    name: str
    title: str
    columns: list[str]
    rows: list[list[Cell]]

    def _shown(self) -> list[tuple[int, str, str]]:
        """Of each column that holds anything: its place, its name less the unit, and the unit."""
        shown = []
        for place, column in enumerate(self.columns):
            if not self.rows or any(row[place] not in (None, "") for row in self.rows):
                stem, _, last = column.rpartition("_")
                unit = _UNITS.get(last, "") if stem else ""
                shown.append((place, stem if unit else column, unit))
        return shown

    @property
    def headings(self) -> list[str]:
        """For a page, whose cells show the units."""

        def words(name: str) -> str:
            if not (name.isidentifier() and name.islower()):
                return name
            text = " ".join(each.upper() if each in _CAPITALS else each for each in name.split("_"))
            return text[0].upper() + text[1:]

        return [words(name) for _, name, _ in self._shown()]

    @property
    def first_rows(self) -> list[list[str]]:
        def text(cell: Cell, unit: str) -> str:
            return cell or "" if cell is None or isinstance(cell, str) else figure(cell, unit)

        shown = self._shown()
        return [[text(row[at], unit) for at, _, unit in shown] for row in self.rows[:_SHOWN_ROWS]]

    def to_csv(self) -> str:
        """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
        out = io.StringIO()
        rows: list[Sequence[Cell]] = [self.columns, *self.rows]
        csv.writer(out).writerows(
            [f"'{c}" if isinstance(c, str) and c.startswith(tuple("=+-@\t\r")) else c for c in row]
            for row in rows
        )
        return out.getvalue()


class Contents(_Data):
    """What a measurement file holds."""

    kind: str
    format: str
    points: int
    traces: list[str]
    axis_start: float | None = None
    axis_stop: float | None = None
    axis_unit: str | None = None
    questions: list[str] = []  # the settings that it still needs


class Report(_Data):
    report_version: int = 1
    version: str = __version__
    title: str
    metrics: dict[str, Metric]
    checks: list[Check]
    plots: list[Plot]
    tables: list[Sheet] = []
    contents: Contents | None = None
    warnings: list[str] = []
    notes: list[str] = []
    files: list[str] = []

    @property
    def status(self) -> Status:
        """The worst status of any check."""
        statuses = {check.status for check in self.checks}
        order: tuple[Status, ...] = ("fail", "too_short")
        return next((status for status in order if status in statuses), "pass")

    def to_text(self) -> str:
        lines = [self.title, ""]
        for metric in self.metrics.values():
            theory = f"  (theory {metric.theory_text})" if metric.theory_text else ""
            interval = f"  (95%: {metric.interval_text})" if metric.interval else ""
            lines.append(f"  {metric.label:<38} {metric.value_text}{theory}{interval}")
        lines.append("")
        lines += [
            f"  {check.status_text:<14} {check.label:<34} {check.value_text}, "
            f"expected {check.expected_text}"
            for check in self.checks
        ]
        remarks = [*self.notes, *(f"Warning: {warning}" for warning in self.warnings)]
        return "\n".join([*lines, *[""] * bool(self.checks), *remarks]).rstrip()


def figure(value: float | None, unit: str, digits: int = 4) -> str:
    if value is None:
        return "not measured"
    if unit == "B":
        power = min(len(f"{value:.0f}"[1:]) // 3, 6)
        return f"{value / 1000**power:.{digits}g} {' kMGTPE'[power].strip()}B"
    if unit == "dB":
        value = round(value, 4)
    return format_quantity(int(value) if value.is_integer() and not unit else value, unit, digits)


def finite(value: float) -> float | None:
    """JSON has no NaN or infinity: what could not be measured is null."""
    return float(value) if math.isfinite(value) else None


def series(
    name: str,
    role: Role,
    x: ArrayLike,
    y: ArrayLike,
    style: Literal["line", "markers", "stems"] = "line",
    z: ArrayLike = (),
) -> Series:
    """A curve rounded to what a plot can show, which halves a report's size."""
    return Series(
        name=name,
        role=role,
        x=[float(f"{value:.9g}") for value in np.asarray(x, float)],
        y=[finite(float(f"{value:.5g}")) for value in np.asarray(y, float)],
        z=[float(f"{value:.5g}") for value in np.asarray(z, float)],
        style=style,
    )


def sheet(name: str, title: str, columns: list[str], rows: Iterable[Iterable[object]]) -> Sheet:
    def cell(value: object) -> Cell:
        return value if value is None or isinstance(value, str) else finite(float(value))  # type: ignore[arg-type]

    return Sheet(name=name, title=title, columns=columns, rows=[list(map(cell, r)) for r in rows])


def image(
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    z_label: str,
    limits: tuple[float, float],
    name: str = "",
) -> Image:
    return Image(
        x=[float(f"{value:.9g}") for value in np.asarray(x, float)],
        y=[float(f"{value:.9g}") for value in np.asarray(y, float)],
        z=[[finite(float(f"{value:.3g}")) for value in row] for row in np.asarray(z, float)],
        z_label=z_label,
        low=limits[0],
        high=limits[1],
        name=name,
    )


def axis(name: str, unit: str, values: ArrayLike) -> tuple[str, float]:
    """A label such as "Delay (ns)", and the factor that takes the values to its unit."""
    prefix, power = prefixed(float(np.abs(values).max()), unit)
    return f"{name} ({prefix}{unit})", 10.0**-power


def limit_check(
    name: str,
    label: str,
    value: float,
    bound: Literal["at_least", "at_most"],
    limit: float,
    unit: str = "",
    detail: str = "",
) -> Check:
    passed = value >= limit if bound == "at_least" else value <= limit
    return Check(
        name=name,
        label=label,
        status="pass" if passed else "fail",
        value=finite(value),
        expected=limit,
        tolerance=None,
        bound=bound,
        unit=unit,
        detail=detail,
    )
