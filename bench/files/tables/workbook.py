"""Excel workbooks.

The library lays a sheet out as a full rectangle and trusts the sizes that a file declares, so a small file
can ask for all memory and abort the process. It therefore runs in a child whose memory is capped.
"""

import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from datetime import datetime
from pathlib import Path
from typing import Any

from bench.errors import InputError, input_error
from bench.files.tables import sheet
from bench.files.tables.sheet import Cell, Sheet, too_large, trimmed
from bench.i18n import tr
from bench.parsing.file_bytes import MB, check_size

MAX_WORKBOOK_BYTES = 10 * MB
MAX_UNPACKED_BYTES = 24 * MB
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_PARTS = 2000
_MEMORY_BYTES = 256 * MB
_DEADLINE_S = 30
_NEEDED = re.compile(r"(?i)(?!.*(?:drawings|theme|calcchain|pivot|charts)).*(\.xml|\.rels|^mimetype)")
# The library reads both of these as empty cells.
_ERROR_CELL = re.compile(rb"""( t=["'])e(["'])""")
_UNSAVED_FORMULA = re.compile(
    rb'<c( r="[A-Z0-9]++")(?![^<>]{0,200} t="str")[^<>]{0,200}+>'
    rb"<f\b[^<>]{0,200}+>(?:[^<]*+</f>)?(?:<v ?/>|<v></v>)?</c>"
)


def is_workbook(data: bytes) -> bool:
    """Tells a workbook by its first bytes, whatever the file is called."""
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    """Reads the visible sheets."""
    check_size(name, len(data), MAX_WORKBOOK_BYTES)
    if data.startswith(_ZIP):
        data = _repacked(data, name)
    elif "EncryptedPackage".encode("utf-16-le") in data:
        raise _locked(name)
    limits = (_MEMORY_BYTES, sheet.MAX_SHEETS, sheet.MAX_ROWS, sheet.MAX_COLUMNS, sheet.MAX_CELLS)
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_child.py")), *map(str, limits)]
    hidden = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    try:
        child = subprocess.run(
            command, input=data, capture_output=True, timeout=_DEADLINE_S, check=False, creationflags=hidden
        )
    except subprocess.TimeoutExpired:
        raise damaged(name) from None
    if child.returncode:
        raise too_large(name) if b"memory" in child.stderr.lower() else damaged(name)
    answer = json.loads(child.stdout)
    if "locked" in answer:
        raise _locked(name)
    if "too_large" in answer:
        title, row, column = answer["too_large"]
        raise too_large(Sheet(name, [], title).place(row, column))
    return [_sheet(name, **found) for found in answer["sheets"]]


def _sheet(file: str, name: str, cells: list[Any], merges: list[list[int]]) -> Sheet:
    rows: list[list[Cell]] = [[] for _ in range(cells[-1][0] + 1 if cells else 0)]
    for row, column, value in cells:
        cell = datetime.fromisoformat(value[0]) if isinstance(value, list) else value
        rows[row] += [""] * (column - len(rows[row])) + [trimmed(cell) if isinstance(cell, str) else cell]
    return Sheet(file, rows, name, {(top, left): bottom for top, left, bottom in merges})


def _repacked(data: bytes, name: str) -> bytes:
    """Keeps only the parts that hold cells. They are unpacked here, where a bomb can be stopped."""
    if data.count(b"PK\x01\x02") > _MAX_PARTS:
        raise too_large(name)
    plain, cells = io.BytesIO(), 0
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(plain, "w") as unpacked:
            parts = {one.filename: one for one in packed.infolist() if _NEEDED.fullmatch(one.filename[-200:])}
            if sum(part.file_size for part in parts.values()) > MAX_UNPACKED_BYTES:
                cause = tr("the workbook unpacks to more than the limit of {limit} MB")
                raise input_error(name, cause.fill(limit=MAX_UNPACKED_BYTES // MB))
            for part in parts.values():
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise damaged(name)  # the other methods unpack without bound
                with packed.open(part) as file:
                    xml = file.read(part.file_size)
                if "worksheets/" in part.filename:
                    cells += xml.count(b"</v>") + xml.count(b"</is>")
                    if cells > sheet.MAX_CELLS:
                        raise too_large(name)
                    xml = _ERROR_CELL.sub(rb"\1str\2", xml)
                    xml = _UNSAVED_FORMULA.sub(rb'<c\1 t="str"><v>=</v></c>', xml)
                unpacked.writestr(part.filename, xml)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
        raise damaged(name) from None
    return plain.getvalue()


def damaged(name: str) -> InputError:
    """Makes the error for a workbook that cannot be opened."""
    cause = tr("this is not an Excel workbook, or it is damaged; open it in Excel and save it as xlsx")
    return input_error(name, cause)


def _locked(name: str) -> InputError:
    return input_error(name, tr("the workbook has a password; save it without one"))
