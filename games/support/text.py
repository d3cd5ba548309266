"""Read text files as editors save them."""

import codecs
import logging
import os
from pathlib import Path
from typing import IO, Any

from games import limits
from games.errors import InputError, excerpt
from games.support.storage import PathLike

Bytes = bytes | bytearray | memoryview
Source = PathLike | IO[Any] | Bytes

logger = logging.getLogger(__name__)

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Without a mark, which of the first four bytes are zero tells a wide encoding.
_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def read_bytes(path: PathLike, error: type[InputError], count: int) -> bytes:
    """Up to `count` bytes of a file. A file that cannot be read raises `error`.

    Args:
        path: The file.
        error: The class of the error.
        count: The most bytes to read.
    """
    try:
        with open(Path(path).expanduser(), "rb") as file:
            blocks = []
            while count > 0 and (block := file.read(min(count, 2**24))):
                blocks.append(block)
                count -= len(block)
            return b"".join(blocks)
    except FileNotFoundError:
        place = "" if Path(path).expanduser().is_absolute() else f" in {Path.cwd()}"
        raise error(f"{path}: no such file{place}; check the path") from None
    except (OSError, ValueError) as cause:
        reason = getattr(cause, "strerror", None) or cause
        raise error(f"{path}: cannot read the file ({reason}); check the path") from None


def read_text(source: Source, error: type[InputError] = InputError) -> str:
    """The text of a file in any Unicode encoding or a legacy code page, with `\\n` for every line ending.

    Args:
        source: The file's path, the open file, or its bytes.
        error: The class of the error for a file that cannot be read.
    """
    name, most = source_name(source), limits.MAX_FILE_BYTES
    too_large = error(f"{name}: the file has more than {most:,} bytes, the limit for text")
    data: str | bytes
    if isinstance(source, str | os.PathLike):
        if os.path.isfile(expanded := os.path.expanduser(source)) and os.path.getsize(expanded) > most:
            raise too_large
        data = read_bytes(source, error, most + 1)
    elif isinstance(source, Bytes):
        data = bytes(source)
    elif hasattr(source, "read"):
        try:
            data = source.read()
        except (OSError, ValueError) as cause:  # It is closed, is for writing, or has another encoding.
            raise error(f"{name}: cannot read the open file ({cause}); pass its path") from None
    else:
        raise error(f"the file is {excerpt(source)}; give its path, the open file, or its bytes")
    if len(data) > most:
        raise too_large
    return clean_text(data if isinstance(data, str) else _decode(data, name, error))


def source_name(source: Source) -> str:
    """What a message calls the `source` of `read_text`."""
    if isinstance(source, str | os.PathLike):
        return str(source)
    return str(getattr(source, "name", f"<{type(source).__name__}>"))


def _decode(data: bytes, path: str, error: type[InputError]) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    wide = marked or _ZEROS.get(tuple(byte == 0 for byte in data[:4]))
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError as cause:
        if wide:
            raise error(f"{path}: byte {cause.start} is not valid {wide}; save the file as UTF-8") from None
        logger.warning("%s is not UTF-8, so it is read as Windows-1252; only labels can be affected", path)
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def clean_text(text: str) -> str:
    """`text` without byte-order marks and the end-of-file mark of DOS, with `\\n` ending every line."""
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
