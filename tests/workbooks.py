"""Tiny workbooks with one cell at the top left and one far away, in each format."""

import struct
import zipfile

import openpyxl

_ODS = (
    '<office:document-content xmlns:office="o" xmlns:table="t" xmlns:text="x"><office:body>'
    '<office:spreadsheet><table:table table:name="Sheet">'
    "<table:table-row>{cell}</table:table-row>"
    '<table:table-row table:number-rows-repeated="{rows}"><table:table-cell/></table:table-row>'
    '<table:table-row><table:table-cell table:number-columns-repeated="{columns}"/>{cell}'
    "</table:table-row></table:table></office:spreadsheet></office:body></office:document-content>"
)


def write_ods(path, row, column):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr("content.xml", _ODS.format(cell=cell, rows=row - 2, columns=column - 1))
    return path


def write_xlsx(path, row, column):
    book = openpyxl.Workbook()
    book.active.cell(1, 1, 1)
    book.active.cell(row, column, 1)
    book.save(path)
    return path


def write_xls(path, row, column):
    """BIFF8 records, as the one stream of a compound file with 512-byte sectors."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def begin(what):
        return record(0x809, struct.pack("<HH12x", 0x600, what))

    def number(at_row, at_column):
        return record(0x203, struct.pack("<HHHd", at_row - 1, at_column - 1, 0, 1))

    def entry(name, kind, child, start, size):
        text = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", text, len(text), kind, 1, -1, -1, child, start, size)

    stream = begin(5) + record(0x85, struct.pack("<IHBB1s", 37, 0, 1, 0, b"S")) + record(0xA)
    stream += begin(0x10) + number(1, 1) + number(min(row, 65536), min(column, 256)) + record(0xA)
    header = struct.pack(
        "<8s16xHHHHH6x9i", bytes.fromhex("d0cf11e0a1b11ae1"), 0x3E, 3, 0xFFFE, 9, 6,
        0, 1, 1, 0, 4096, -2, 0, -2, 0,
    )  # fmt: skip
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = (header + bytes(4)).ljust(512, b"\xff") + table.ljust(512, b"\xff")
    path.write_bytes(sectors + folder.ljust(512, b"\0") + stream.ljust(4096, b"\0"))
    return path


WRITERS = {"ods": write_ods, "xlsx": write_xlsx, "xls": write_xls}
