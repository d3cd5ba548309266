"""Read text files as editors save them."""

import codecs
import logging
import os
from pathlib import Path

from games import limits
from games.errors import InputError
from games.support.storage import PathLike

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


def read_text(path: PathLike, error: type[InputError] = InputError) -> str:
    """The text of a file in any Unicode encoding or a legacy code page, with `\\n` for every line ending.

    Args:
        path: The file.
        error: The class of the error for a file that cannot be read.
    """
    expanded = Path(path).expanduser()
    too_large = os.path.isfile(expanded) and expanded.stat().st_size > limits.MAX_FILE_BYTES
    if too_large or len(data := read_bytes(path, error, limits.MAX_FILE_BYTES + 1)) > limits.MAX_FILE_BYTES:
        raise error(f"{path}: the file has more than {limits.MAX_FILE_BYTES:,} bytes, the limit for text")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    wide = marked or _ZEROS.get(tuple(byte == 0 for byte in data[:4]))
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError as cause:
        if wide:
            raise error(f"{path}: byte {cause.start} is not valid {wide}; save the file as UTF-8") from None
        logger.warning("%s is not UTF-8, so it is read as Windows-1252; only labels can be affected", path)
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return clean_text(text)


def clean_text(text: str) -> str:
    """`text` without byte-order marks and the end-of-file mark of DOS, with `\\n` ending every line."""
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
