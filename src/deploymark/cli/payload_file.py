"""Reads --payload-file, as editors and shells save it. Windows PowerShell's > writes UTF-16."""

import codecs
import sys
from pathlib import Path

from deploymark.inputs.payload_limits import MAX_BYTES
from deploymark.support.errors import BadInput
from deploymark.support.text import quoted

_MOST_READ = 4 * MAX_BYTES + 8  # The same text takes more room in UTF-16 or UTF-32.
# UTF-32's first, since it begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_payload_file(path: str) -> str:
    """`-` is standard input."""
    name = "standard input" if path == "-" else quoted(path)
    try:
        if path == "-":
            data = sys.stdin.buffer.read(_MOST_READ + 1)
        else:
            with Path(path).open("rb") as file:
                data = file.read(_MOST_READ + 1)
    except OSError as error:
        raise BadInput(f"Could not read the payload from {name}: {error.strerror}. Check --payload-file.") from None
    if len(data) > _MOST_READ:
        raise BadInput(f"The payload in {name} is over {MAX_BYTES:,} bytes. Store it elsewhere and pass its address.")
    text = _decode(data, name).replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip("\ufeff").strip():
        raise BadInput(f"The payload in {name} is empty. Check what writes it, or leave --payload-file out.")
    return text


def _decode(data: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 0 in data:  # With no mark, UTF-16 shows by the zero half of each ASCII character.
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
    else:
        if "\0" not in text:
            return text
        line = text.partition("\0")[0].count("\n") + 1
    raise BadInput(f"The payload in {name} is neither UTF-8 nor UTF-16, from line {line} on. Save it as UTF-8.")
