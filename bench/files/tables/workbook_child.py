"""Runs as a script: a workbook's bytes in, its cells out as JSON. It imports little, to start fast."""

import io
import json
import sys
from datetime import date
from typing import Any

_LONGEST_TEXT = 300


def _cap_memory(limit: int) -> None:
    if sys.platform == "win32":
        import ctypes
        import struct

        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION (class 9), with JOB_OBJECT_LIMIT_PROCESS_MEMORY.
        limits = struct.pack("qqINNINII6Q4N", 0, 0, 0x100, *[0] * 12, limit, 0, 0, 0)
        kernel.SetInformationJobObject(job, 9, limits, len(limits))
        kernel.AssignProcessToJobObject(job, ctypes.c_void_p(-1))  # this process
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        try:
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        except ValueError:  # a lower cap holds already, or the system has none
            return


def _plain(value: object) -> object:
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return float(value)
    return [value.isoformat()] if isinstance(value, date) else str(value)[:_LONGEST_TEXT]


def _read(data: bytes, max_sheets: int, max_rows: int, max_columns: int, cells_left: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return {"locked": True}
    if len(workbook.sheet_names) > max_sheets:
        return {"too_large": [None, None, None]}
    sheets = []
    for index, about in enumerate(workbook.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_index(index)
        last_row, last_column = sheet.end or (0, 0)
        if last_row >= max_rows:
            return {"too_large": [about.name, last_row, None]}
        if last_column >= max_columns:
            return {"too_large": [about.name, None, last_column]}
        cells_left -= sheet.height * sheet.width // 10  # empty cells cost time too
        if cells_left < 0:
            return {"too_large": [about.name, None, None]}
        cells = [
            (row, column, value)
            for row, values in enumerate(sheet.to_python(skip_empty_area=False))
            for column, value in enumerate(values)
            if value != ""
        ]
        cells_left -= len(cells) * 9 // 10
        if cells_left < 0:
            return {"too_large": [about.name, None, None]}
        merges = [(*first, last[0]) for first, last in sheet.merged_cell_ranges or () if last[0] > first[0]]
        plain = [(row, column, _plain(value)) for row, column, value in cells]
        sheets.append({"name": about.name, "cells": plain, "merges": merges})
    return {"sheets": sheets}


if __name__ == "__main__":
    memory_bytes, *size_limits = map(int, sys.argv[1:])
    _cap_memory(memory_bytes)
    sys.stdout.write(json.dumps(_read(sys.stdin.buffer.read(), *size_limits)))
