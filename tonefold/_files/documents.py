"""Text files that people edit, however their editor saved them."""

import codecs
import re
import sys
from pathlib import Path
from typing import Any

from tonefold._core.errors import SettingsError, reason

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PASTED = re.compile(
    r"""(?P<kept> "{3}(?:\\.|[^\\])*?"{3} | '{3}.*?'{3}  # strings of several lines
                | "(?:\\.|[^"\\\n])*" | '[^'\n]*' | \#[^\n]* )  # other strings, and comments
      | ^[^\S\n]*(?:`{3,}|~{3,})[^\n]*  # a Markdown fence
      | (?P<space> [^\S\n] )  # of any kind, such as a no-break space
      | [\u200b-\u200f\u2060\ufeff]  # characters without width
    """,
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SettingsError(f"cannot read: {reason(error)}") from None
    try:
        text = data.decode(_encoding(data))
    except UnicodeError as error:
        text = _without_legacy_comments(data, error)
    # DOS tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _without_legacy_comments(data: bytes, error: UnicodeError) -> str:
    """A code page cannot be told from its bytes, but in a comment it does not matter."""
    lines = data.splitlines()
    for number, line in enumerate(lines, 1):
        before = line.split(b"#")[0]
        in_string = before.count(b'"') % 2 or before.count(b"'") % 2
        if not line.isascii() and (not before.isascii() or in_string):
            raise SettingsError(
                f"line {number} is not UTF-8 text; save the file as UTF-8"
            ) from error
    return b"\n".join(lines).decode(errors="replace")


def _as_typed(text: str) -> str:
    """Without what pasting from a web page or a chat adds. Strings and line numbers are kept."""

    def plain(found: re.Match[str]) -> str:
        return found["kept"] or (" " if found["space"] else "")

    return _PASTED.sub(plain, text)


def parse_toml(text: str) -> dict[str, Any]:
    try:
        document: dict[str, Any] = tomllib.loads(_as_typed(text))
    except tomllib.TOMLDecodeError as error:
        hint = "; use straight quotes" if set(text) & set("\u201c\u201d") else ""
        raise SettingsError(f"not valid TOML: {reason(error)}{hint}") from None
    return document


def take_version(document: dict[str, Any], newest: int) -> int:
    """Removes and returns the format version. A file without one is version 1."""
    version = document.pop("version", 1)
    if isinstance(version, str) and version.isdecimal():
        version = int(version)
    if type(version) is not int or version < 1:
        raise SettingsError(f"version must be a whole number from 1, not {version!r}")
    if version > newest:
        raise SettingsError(f"format version {version} needs a newer Tonefold; this reads {newest}")
    return version
