"""The cells of a text file that a spreadsheet or a script saved."""

import codecs
import csv
import io
import re
from typing import NamedTuple

_PLAIN = r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)"
_SIGNS = {0x2212: "-", 0x2013: "-", 0xA0: "", 0x202F: "", 0xFEFF: "", 0: ""}


class Row(NamedTuple):
    line: int  # Counted from 1.
    cells: list[str]  # Trimmed and unquoted. The last is not empty.

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def cell_number(cell: str, mark: str) -> float | None:
    """`mark` is the decimal mark, "." or ",". The other one may stand between thousands."""
    between = "," if mark == "." else "."
    whole, found, rest = cell.partition(mark)
    if cell.endswith(",") or (
            between in whole and not re.fullmatch(rf"[+-]?[1-9]\d?\d?([{between}]\d\d\d)+", whole)):
        return None
    plain = whole.replace(between, "") + (f".{rest}" if found else "")
    return float(plain) if re.fullmatch(_PLAIN, plain, re.IGNORECASE | re.ASCII) else None


def _decoded(data: bytes) -> str:
    # Without a byte-order mark, UTF-16 shows by the zero half of its first letter.
    if data.startswith((codecs.BOM_UTF16_BE, b"\0")):
        return data.decode("utf-16-be", "replace")
    if data.startswith(codecs.BOM_UTF16_LE) or data[1:2] == b"\0":
        return data.decode("utf-16-le", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _split_at(text: str, separator: str) -> list[Row]:
    at_blanks = separator == " "
    reader = csv.reader(io.StringIO(text.replace("\t", " ") if at_blanks else text),
                        delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for fields in reader:
            cells = [field.strip() for field in fields]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line} is no row of a table: {error}") from None
    return rows


def _numbers_over_text(rows: list[Row]) -> int:
    """The right separator leaves most numbers, and least else."""
    return sum(-1 if cell_number(cell, ".") is None and cell_number(cell, ",") is None else 1
               for row in rows for cell in row.cells if cell)


def _is_one_column(at_commas: list[Row]) -> bool:
    """Rows such as "0,25" are one number or two. The header tells, or a row that cannot be two."""
    first = next((index for index, row in enumerate(at_commas)
                  if cell_number(row.cells[0], ".") is not None), len(at_commas))
    wholes = [",".join(row.cells) for row in at_commas[first:]]
    if not wholes or any("." in whole or cell_number(whole, ",") is None for whole in wholes):
        return False
    if first > 0:
        return len(at_commas[first - 1].cells) == 1
    if any(re.fullmatch(r"[^,]*|-0,.*|.*,0.+", whole) for whole in wholes):
        return True
    raise ValueError(f"line {at_commas[0].line} has {wholes[0]!r}, which may be one number or two: "
                     "add a header that names each column")


def split_cells(data: bytes) -> tuple[str, list[Row]]:
    """The separator, where a space stands for any blanks, and the rows that are not empty."""
    text = re.sub("\r\n?", "\n", _decoded(data).translate(_SIGNS))
    if told := re.match(r'"?sep=(.).*', text, re.IGNORECASE):
        return told[1], _split_at(text[told.end():], told[1])
    splits = {separator: _split_at(text, separator) for separator in ";\t ,"}
    best, second, *_ = sorted(splits, key=lambda separator: -_numbers_over_text(splits[separator]))
    if best == "," and _is_one_column(splits[best]):
        best = second
    return best, splits[best]
