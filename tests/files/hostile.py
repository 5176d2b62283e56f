"""Small files that ask for much time or memory. The tests see them refused; the benchmark times that."""

import io
import struct
import zipfile

from tests.files.samples import CHINESE, HEADERS, ROWS, text, xls, xlsx

MB = 1024 * 1024
SHEET = "xl/worksheets/sheet1.xml"


def with_sheet(change, method=zipfile.ZIP_DEFLATED):
    target = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx([HEADERS, *ROWS]))) as old,
        zipfile.ZipFile(target, "w", method) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == SHEET else old.read(name))
    return target.getvalue()


def zip_bomb():
    return with_sheet(lambda xml: xml + b" " * (60 * MB))


def zip_bomb_that_lies():
    data = bytearray(with_sheet(lambda xml: b" " * (60 * MB) + xml))
    entry = data.rindex(SHEET.encode()) - 46  # in the central directory
    struct.pack_into("<I", data, entry + 24, 1000)
    return bytes(data)


def xls_with_record(code, change):
    data = bytearray(xls([HEADERS, *ROWS]))
    change(data, data.rindex(code) + 4)
    return bytes(data)


def xls_with_endless_chain():
    data = bytearray(xls([HEADERS, *ROWS]))
    directory, table = struct.unpack_from("<I", data, 48)[0], struct.unpack_from("<I", data, 76)[0]
    struct.pack_into("<I", data, 512 * (table + 1) + 4 * directory, directory)
    return bytes(data)


def _far_cell(xml, reference):
    return xml.replace(b"</sheetData>", b'<row><c r="%s"><v>1</v></c></row></sheetData>' % reference)


TABLES = {
    "zip bomb": zip_bomb,
    "zip bomb that understates its size": zip_bomb_that_lies,
    "bzip2 bomb": lambda: with_sheet(lambda xml: xml, zipfile.ZIP_BZIP2),
    "xlsx, one far cell": lambda: with_sheet(lambda xml: _far_cell(xml, b"XFD1048576")),
    "xlsx, one low cell": lambda: with_sheet(lambda xml: _far_cell(xml, b"A20000")),
    "xlsx, too many cells": lambda: with_sheet(
        lambda xml: xml.replace(
            b"</sheetData>", b"<row>%s</row>" % (b"<c><v>1</v></c>" * 100) * 9000 + b"</sheetData>"
        )
    ),
    "xlsx, too many points": lambda: xlsx([HEADERS, *([*row, *range(17)] for row in ROWS * 500)]),
    "xlsx, cut short": lambda: xlsx([HEADERS, *ROWS])[:3000],
    "xls, one far cell": lambda: xls([HEADERS, *ROWS], lambda sheet: sheet.write(65535, 255, 1)),
    "xls, cell beyond the grid": lambda: xls_with_record(
        b"\x03\x02\x0e\x00", lambda data, at: struct.pack_into("<HH", data, at, 65535, 65535)
    ),
    "xls, endless chain of sectors": xls_with_endless_chain,
    "xls, cut short": lambda: xls([HEADERS, *ROWS])[:1500],
    "too many bytes": lambda: b"1," * (3 * MB),
    "too many rows": lambda: text([HEADERS]).encode() + b"1,2\n" * 900_000,
    "too many points": lambda: text([HEADERS, *ROWS * 1600]).encode(),
    "too many columns": lambda: text([HEADERS]).encode() + b"1," * (MB + MB // 2),
    "too many cells": lambda: text([HEADERS]).encode() + (b"1," * 199 + b"\n") * 9000,
    "too many headers": lambda: text([CHINESE * 3] * 9000).encode(),
    "too many texts": lambda: text(
        [[f"a m v w {row} {n}" for n in range(50)] for row in range(3000)]
    ).encode(),
    "one long cell": lambda: text([HEADERS]).encode() + b'"' + b"1" * (3 * MB),
}
TOML = {
    "nested arrays": lambda: b"serial = " + b"[" * 500_000,
    "nested tables": lambda: b"serial = " + b"{a=" * 500_000,
    "dotted key": lambda: b"a." * 500_000 + b"a = 1",
    "dotted table": lambda: b"[" + b'"a".' * 400_000 + b"a]",
    "open strings": lambda: b'serial = "' + b'\\"' * 500_000,
    "long number": lambda: b"serial = " + b"9" * 500_000,
    "too many bytes": lambda: b"#" * (3 * MB),
}
