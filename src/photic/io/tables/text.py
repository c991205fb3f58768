"""From a file on disk to UTF-8 text with plain line ends, whatever it was saved or packed as."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path

from photic.errors import InputError
from photic.io.tables.workbooks import worksheet
from photic.quantities.notes import Notes

MOST_BYTES = 2_000_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_UNIT_SIGNS = re.compile("° ?[CF]|µ(?:g|m|M|S|E)")
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_SAVE_AS = "Save it as CSV or xlsx"
_TO_CSV_OR_NETCDF = "Save the data as CSV or NetCDF"
_EXPORT = "Export it as CSV with the instrument's own program"
# Formats that are not read, by how their files start.
_NOT_READ = {
    rb"MATLAB \d": ("a MATLAB file", _TO_CSV_OR_NETCDF),
    rb"II[*+]\0|MM\0[*+]": ("a TIFF or GeoTIFF image", "Convert it to NetCDF, as with gdal_translate -of netCDF"),
    rb"PAR1\x15": ("a Parquet file", _TO_CSV_OR_NETCDF),
    rb"ARROW1\0|FEA1": ("an Arrow or Feather file", _TO_CSV_OR_NETCDF),
    rb"\x0e\x03\x13\x01": ("an HDF4 file", "Download or convert the data as NetCDF"),
    rb"SQLite format 3": (
        "an SQLite database, such as a GeoPackage or an RBR logger's file",
        "Export the table as CSV",
    ),
    rb"RD[XA]\d\n|X\n\0\0\0": ("an R data file", _TO_CSV_OR_NETCDF),
    rb"\x93NUMPY": ("a NumPy file", _TO_CSV_OR_NETCDF),
    rb"\0\0\x27\x0a": ("a shapefile", "Export its table as CSV"),
    rb"%PDF-": ("a PDF document", "Ask for the data as CSV or a workbook"),
    rb'"TOB[123]"': ("a Campbell logger's binary file", "Convert it to TOA5 with CardConvert"),
    rb"HOBO[^\n]{0,20}[\0-\x08]": ("a HOBO logger's own file", _EXPORT),
    rb'\s*(\[\s*)?\{\s*"': ("JSON", "Download the data as CSV"),
}


def read_text(path: Path, sheet: str | None, encoding: str | None) -> tuple[bytes, list[str]]:
    """The file's text, ending in a newline, and what was assumed. A worksheet comes as tab-separated text."""
    notes = Notes()
    return load_text(path, sheet, encoding, notes)[0], notes.assumptions + notes.warnings


def load_text(path: Path, sheet: str | None, encoding: str | None, notes: Notes) -> tuple[bytes, str]:
    """As `read_text`, with the kind of workbook, such as "xlsx", or "" for text."""
    try:
        _refuse_size(path.stat().st_size)
        raw = _unpacked(path.read_bytes())
        if kind := _workbook_kind(raw):
            return worksheet(raw, kind, sheet, notes), kind
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror or error})", "Check the file") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError("the file is damaged, cut short or encrypted", "Save or download it again") from None
    for start, (what, cure) in _NOT_READ.items():
        if re.match(start, raw[:200]):
            raise InputError(f"this is {what}, which Photic does not read", cure)
    return _plain_text(raw, encoding, notes), ""


def _workbook_kind(raw: bytes) -> str:
    if not raw.startswith(b"PK\x03\x04"):
        return "xls" if raw.startswith(b"\xd0\xcf\x11\xe0") else ""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        _refuse_size(sum(member.file_size for member in archive.infolist()))
        return next((kind for part, kind in _WORKBOOK_PARTS.items() if part in archive.namelist()), "")


def _plain_text(raw: bytes, encoding: str | None, notes: Notes) -> bytes:
    text = _as_utf8(raw, encoding, notes).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
    if b"\0" in text[:100] and re.search(rb"[\1-\x08\x0e-\x19]|\0[^\0]{1,3}\0", text[:400]):
        raise InputError("this is neither text, a workbook nor NetCDF", _SAVE_AS)
    if (damage := text.find(b"\0")) >= 0:
        raise InputError(
            "this line has NUL bytes, as a logger leaves when it loses power",
            "Remove the line",
            line=text.count(b"\n", 0, damage) + 1,
        )
    if re.match(rb"(?i)\s*(<!doctype|<html|<\?xml|version https://git-lfs)", text[:200]):
        raise InputError("this is a web page or a placeholder, not a table", "Download the data again")
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not text.isascii():
        # Spaces that do not break, and signs that a spreadsheet has encoded twice.
        for odd, plain in (
            ("Â°", "°"),
            ("Âµ", "µ"),
            ("\xa0", " "),
            ("\u202f", " "),
            ("\ufeff", ""),
            ("−", "-"),
        ):
            text = text.replace(odd.encode(), plain.encode())
    return text if text.endswith(b"\n") else text + b"\n"


def _refuse_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"the table takes {size / 1e6:,.0f} MB or more, and the limit is {MOST_BYTES / 1e6:,.0f} MB",
            "Keep only the columns and dates that the run needs, or convert it to NetCDF",
        )


def _unpacked(raw: bytes) -> bytes:
    """The content of a gzip file or of a zip of one file. A workbook stays packed."""
    if raw.startswith(b"\x1f\x8b"):
        with gzip.open(io.BytesIO(raw)) as packed:
            size = 0
            while piece := packed.read(2**24):  # measured first, since gzip does not state its size
                _refuse_size(size := size + len(piece))
        return gzip.decompress(raw)
    if not raw.startswith(b"PK\x03\x04"):
        return raw
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        _refuse_size(sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if set(_WORKBOOK_PARTS) & set(names):
            return raw
        if "Index/Document.iwa" in names:
            raise InputError("this is a Numbers document, which Photic does not read", _SAVE_AS)
        if len(names) != 1:
            raise InputError(f"this archive holds {len(names)} files", "Unpack it, and name the one to read")
        return archive.read(names[0])


def _as_utf8(raw: bytes, encoding: str | None, notes: Notes) -> bytes:
    encoding = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    head = raw[:400]
    if encoding is None and max(head[::2].count(0), head[1::2].count(0)) > 0.4 * len(head):
        encoding = "utf-16-be" if head[0] == 0 else "utf-16-le"
    try:
        if encoding:
            return raw.decode(encoding).encode()
    except (LookupError, UnicodeError):
        raise InputError(f"the file cannot be read as {encoding}", "Save it as UTF-8") from None
    try:
        return raw if raw.isascii() else raw.decode().encode()
    except UnicodeDecodeError:
        mended = raw.decode(errors="replace")
        if len(re.findall(r"[^\0-\x7f\ufffd]", mended)) > mended.count("\ufffd"):  # UTF-8 with a few stray bytes
            return mended.encode()
        page = max(_CODE_PAGES, key=lambda page: len(_UNIT_SIGNS.findall(raw[:20000].decode(page, "replace"))))
        notes.assume(f"the text is not UTF-8, and is read as {page} (see `encoding`)")
        return raw.decode(page, "replace").encode()
