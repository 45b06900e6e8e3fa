"""Columns of numbers in a CSV file. The command's formats/table follows the same rules."""

import collections
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from frhd._cells import Row, cell_number, split_cells
from frhd._errors import warn
from frhd._layout import Array

_MOST_MIB = 16


@dataclass(eq=False)
class Column:
    number: int  # In the file, counted from 1.
    name: str  # Empty if it has none.
    values: Array  # All finite.

    def __str__(self) -> str:
        return f"column {self.number}" + (f" ({self.name[:60]!r})" if self.name else "")


def _decimal_mark(separator: str, rows: list[Row]) -> str:
    """The one that more cells need. "1,234" alone does not tell."""
    needs: collections.Counter[str] = collections.Counter()
    doubtful = ""
    for row in rows:
        for cell in row.cells:
            marks = "".join(mark for mark in ".," if cell_number(cell, mark) is not None)
            needs[marks] += 1
            if marks == ".," and "," in cell:
                doubtful = doubtful or f"line {row.line} has {cell!r}"
    if needs["."] or needs[","] or not doubtful:
        return "," if needs[","] > needs["."] else "."
    if separator == ";":  # Which is why semicolons are used.
        return ","
    raise ValueError(f"{doubtful}, whose comma may mark decimals or thousands: save it with "
                     "decimal points")


class _Sheet:
    """Tells the headings from the values."""

    def __init__(self, separator: str, rows: list[Row]) -> None:
        self._mark = _decimal_mark(separator, rows)
        self._width = max((len(row.cells) for row in rows), default=0)
        found = [{at for at in range(len(row.cells)) if self._number(row, at) is not None}
                 for row in rows]
        counts = collections.Counter(at for places in found for at in places)
        with_any = sum(map(bool, found))
        self._numeric = sorted(at for at, count in counts.items() if 2 * count > with_any)
        if not self._numeric:
            raise ValueError("it has no column of numbers")
        start = next((index for index, places in enumerate(found)
                      if places.issuperset(self._numeric)), len(rows))
        # A first row of values that has a bad cell must not pass for a heading.
        while start > 0 and not self._is_heading(rows[start - 1]):
            start -= 1
        self._headings = rows[:start]
        self._rows = [row for row in rows[start:] if not f"{row.cells[0]} ".startswith("# ")]
        if not self._rows:
            raise ValueError("it has no row of numbers")
        if separator == " " and self._headings:
            # Blanks also split names, and then only the first is known.
            line, cells = self._headings[-1]
            names = [name for name in cells if name != "#"]
            fits = len(names) == len(self._rows[0].cells)
            self._headings = [Row(line, names if fits else names[:1])]

    def _number(self, row: Row, column: int) -> float | None:
        return cell_number(row.cell(column), self._mark)

    def _is_heading(self, row: Row) -> bool:
        """Names may be whole numbers, as in "wavelength,1,2". Any other number is a value."""
        first, *others = (self._number(row, column) for column in self._numeric)
        return first is None and all(value is None or value.is_integer() for value in others)

    def _name(self, column: int) -> str:
        """The last heading may hold units, and the one above it the names."""
        headings = self._headings[-2:]
        if len(headings) == 2 and not (headings[0].line + 1 == headings[1].line
                                       and all(map(headings[0].cell, self._numeric))):
            del headings[0]
        return " ".join(row.cell(column) for row in headings).lstrip("# ").rstrip()

    def columns(self) -> list[Column]:
        columns = []
        for index in range(self._width):
            numbers = [self._number(row, index) for row in self._rows]
            column = Column(index + 1, self._name(index), np.array(numbers, float))
            if all(number is None for number in numbers):
                if column.name:
                    warn(f"keep: {column} has no numbers, and is not used")
                continue
            for row, value in zip(self._rows, column.values):
                if not (cell := row.cell(index)):
                    raise ValueError(f"line {row.line} has no value in {column}")
                if not math.isfinite(value):
                    raise ValueError(f"line {row.line} has {cell[:60]!r} in {column}, which is not "
                                     f"a finite number such as -1{self._mark}5")
            columns.append(column)
        return columns


def read_table(path: Path) -> list[Column]:
    """Passes over titles, comments and columns of text. Any other cell must be a number."""
    with path.open("rb") as file:
        data = file.read((_MOST_MIB << 20) + 1)
    if len(data) > _MOST_MIB << 20:
        raise ValueError(f"it is larger than the {_MOST_MIB} MiB of any table")
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x93NUMPY")):
        raise ValueError("it is a workbook or an array, not text: save it as CSV")
    return _Sheet(*split_cells(data)).columns()
