"""A design file's TOML, however an editor saved it."""

import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from geometries.errors import GeometryError, GeometryWarning
from geometries.files.text import decode, excerpt

# A thousand times the largest example.
MAX_BYTES = 2**20
# tomllib's time grows as the square of the number of parts in a key, and no valid key has many.
_DEEP_KEY = re.compile(r"""^[ \t\[]*(?:[\w"' \t-]{1,200}\.){40}""", re.MULTILINE)
_HINTS = (
    (r"[“”‘’„]", 'use straight quotes (")'),
    (r"=\s*[-+]?\d+,\d", "write decimals with a point"),
    (r'=\s*"[^"]*\\', "write a path with / or in 'single quotes'"),
    (r"=\s*(True|TRUE|False|FALSE)\b", "write true or false in lower case"),
    (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "write a digit on each side of a decimal point"),
    (r"""=[^"'#]*([A-Za-z*/]|−)""", 'put text, units and expressions in quotes, as in "width / 2"'),
)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        if not path.is_file():
            raise GeometryError("it is not a file" if path.exists() else "there is no such file")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise GeometryError(f"cannot read it: {error.strerror or error}") from None
    if len(data) > MAX_BYTES:
        raise GeometryError(
            f"a design file has at most {MAX_BYTES:,} bytes: import detailed parts as meshes"
        )
    tables = parse_toml(decode(data))
    if _is_code_page(data) and not repr(tables).isascii():
        warnings.warn(
            f"{path}: it is not UTF-8, so its names were read as Windows-1252: "
            "save it as UTF-8 if they look wrong",
            GeometryWarning,
            stacklevel=2,
        )
    return tables


def _is_code_page(data: bytes) -> bool:
    """Whether text is neither UTF-8 nor, with its zero bytes, UTF-16 or UTF-32."""
    return b"\0" not in data and data.decode(errors="ignore").encode() != data


def parse_toml(text: str) -> dict[str, Any]:
    if "\0" in text:
        raise GeometryError("it holds binary data, not TOML text")
    if _DEEP_KEY.search(text):
        raise GeometryError("it has a key with too many dots to be a design file")
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise GeometryError(f"it is not valid TOML: {error}{_advice(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise GeometryError("it has a list too deep, or a number too long, to read") from None
    if not data:
        raise GeometryError("the file is empty: a design starts with version = 1")
    return data


def _advice(text: str, message: str) -> str:
    """The line at fault, and the usual cause of such a line."""
    number = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1 if number else -1][:200]
    hints = [hint for pattern, hint in _HINTS if re.search(pattern, line)]
    if not line.strip():
        return ""
    return f", in {excerpt(line, 60)}" + (
        f": {hints[0]}" if hints and "Cannot" not in message else ""
    )
