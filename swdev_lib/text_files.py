"""Users' files as text, however their editor saved them."""

import codecs
from pathlib import Path

MAX_BYTES = 10_000_000
_SAMPLE_BYTES = 200  # enough to recognise UTF-16 by
_CHUNK_BYTES = 1_000_000
_DOS_END_OF_FILE = "\x1a"
_BYTE_ORDER_MARK = "\ufeff"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_bytes(path: Path) -> bytes:
    """The file's content, if it is within the size limit."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"{path.name} is larger than the limit of {MAX_BYTES // 10**6} MB.")
    return data


def _evident_encoding(data: bytes, given: str | None) -> str | None:
    """The encoding, if a byte-order mark, the user or a pattern of zero bytes tells it."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if given:
        return given
    start = data[:_SAMPLE_BYTES]
    if start.count(0) <= len(start) / 4:  # in UTF-16, half the bytes of Latin text are zero
        return None
    zeros_come_first = start[0::2].count(0) > start[1::2].count(0)
    return "utf-16-be" if zeros_come_first else "utf-16-le"


def decode(data: bytes, name: str, encoding: str | None = None, errors: str = "strict") -> tuple[str, bool]:
    """The text, with plain line ends, and whether its encoding is a guess.

    A byte-order mark decides; then `encoding`; then UTF-16 if every other byte is zero; then UTF-8.
    What remains is some Windows code page. They agree on digits, so Western European is the guess.
    """
    declared = _evident_encoding(data, encoding)
    guessed = False
    try:
        text = data.decode(declared or "utf-8", errors if declared else "strict")
    except LookupError:
        raise ValueError(f"Unknown encoding {encoding!r}.") from None
    except UnicodeDecodeError as error:
        if declared:
            raise ValueError(
                f"{name} is not valid {declared}: {error.reason} at byte {error.start}."
            ) from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        line = text.partition("\0")[0].count("\n") + 1
        raise ValueError(f"{name} is not a text file: line {line} has a zero byte.")
    text = text.lstrip(_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def encoding_of(path: Path, given: str | None) -> tuple[str, bool]:
    """The encoding that `decode` would use, and whether it is a guess, for a file too large to hold."""
    with path.open("rb") as file:
        declared = _evident_encoding(file.read(_SAMPLE_BYTES), given)
        try:
            decoder = codecs.getincrementaldecoder(declared or "utf-8")()
        except LookupError:
            raise ValueError(f"Unknown encoding {given!r}.") from None
        file.seek(0)
        try:
            while chunk := file.read(_CHUNK_BYTES):
                decoder.decode(chunk)
        except UnicodeDecodeError as error:
            if declared:
                raise ValueError(f"{path.name} is not valid {declared}: {error.reason}.") from None
            return "cp1252", True
    return declared or "utf-8", False
