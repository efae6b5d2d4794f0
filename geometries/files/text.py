"""A file's bytes, and its text however it was saved."""

import codecs
import gzip
import zlib
from pathlib import Path

from geometries.errors import GeometryError
from geometries.files import limits

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 64


def read_bytes(path: Path) -> bytes:
    """The whole of a regular file, unpacked if its name ends in .gz."""
    try:
        if not path.is_file():
            raise GeometryError("it is not a file" if path.exists() else "there is no such file")
        _require_small(path.stat().st_size)
        if path.suffix.lower() == ".gz":
            with gzip.open(path) as packed:
                data = packed.read(limits.MAX_BYTES + 1)
            _require_small(len(data))
        else:
            data = path.read_bytes()
    except (OSError, EOFError, zlib.error) as error:
        raise GeometryError(
            f"cannot read it: {getattr(error, 'strerror', None) or error}"
        ) from None
    if not data or (len(data) < _SAMPLE and not decode(data).strip()):
        raise GeometryError("the file is empty: export it again")
    return data


def _require_small(size: int) -> None:
    limits.require_at_most(size, limits.MAX_BYTES, "bytes", "export a coarser surface mesh")


def decode(data: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or a Western code page."""
    if encoding := _wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a\0")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    if all(even) and odd and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if all(odd) and not any(even) else None


def without_blank_lines(text: str) -> str:
    """Also without spaces round each line."""
    return "\n".join(filter(None, map(str.strip, text.split("\n")))) + "\n"


def excerpt(text: str, length: int = 40) -> str:
    """A piece of a file, quoted and safe to print."""
    text = text.strip()
    return repr(text[:length] + "…" * (len(text) > length))
