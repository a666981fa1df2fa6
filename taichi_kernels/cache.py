"""The folder that keeps compiled kernels and the results of GPU trials.

The user may name any folder, and Taichi too deletes files from its cache. So all of them live in
a subfolder that Tonefold made and marked.
"""

import contextlib
import hashlib
import os
import re
import struct
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import platformdirs

_SUBFOLDER = "tonefold-cache"
_MARK = "made-by-tonefold.txt"  # its date is that of the last check for damage
_MARK_TEXT = "Tonefold's compiled kernels and GPU trials. This folder is safe to delete.\n"
_PRIVATE = 0o700
_STALE_LOCK_SECONDS = 60
# On Windows, Taichi opens files by names in the ANSI code page.
_CODE_PAGE = "mbcs" if sys.platform == "win32" else None

# Taichi 1.7's files. It trusts the sizes in them, and never replaces a damaged one.
_LOCK, _INDEX, _KERNELS = "ticache.lock", "ticache.tcb", "*.tic"
_INDEX_HEADER = struct.Struct("<Q14xQ")  # the file's size, and the number of entries
_INDEX_ENTRY = re.compile(rb"(A\0{7}(\w{65}))\1.{24}", re.DOTALL)  # a key twice, a size, two dates
_KERNEL_HEADER = struct.Struct("<8xQQ")  # the sizes of the body's two parts
_DIGEST_BYTES = 64  # the body's SHA-256 follows it, in hexadecimal


def folder() -> Path | None:
    """The marked folder, made if need be. None if there is nowhere to write."""
    with contextlib.suppress(OSError):
        for root in _roots():
            with contextlib.suppress(OSError, UnicodeError):
                native_name(path := root.absolute() / _SUBFOLDER)
                if _claim(path):
                    return path
    return None


def taichi_options() -> dict[str, object]:
    """The arguments of `ti.init` that concern the cache."""
    if path := repaired_folder():
        return {"offline_cache": True, "offline_cache_file_path": native_name(path)}
    # Even with its cache off, Taichi crashes at exit unless the folder exists or can be made.
    return {
        "offline_cache": False,
        "offline_cache_file_path": native_name(Path(__file__).parent),
        "offline_cache_cleaning_policy": "never",
    }


def native_name(path: Path) -> bytes:
    """The path as Taichi's C++ must be given it."""
    return str(path).encode(_CODE_PAGE) if _CODE_PAGE else os.fsencode(path)


def _roots() -> Iterator[Path]:
    if named := os.environ.get("TONEFOLD_CACHE"):
        yield Path(named)
        return
    if (usual := platformdirs.user_cache_path("tonefold", appauthor=False)).is_absolute():
        yield usual
    user = os.getuid() if sys.platform != "win32" else None  # Windows has a folder for each user
    spare = Path(tempfile.gettempdir(), "tonefold" if user is None else f"tonefold-{user}")
    spare.mkdir(_PRIVATE, exist_ok=True)
    if user in (None, spare.lstat().st_uid):  # kernels are code, so never another user's
        yield spare


def _claim(path: Path) -> bool:
    path.mkdir(parents=True, exist_ok=True)
    names = os.listdir(path)
    if not names:
        (path / _MARK).write_text(_MARK_TEXT)
    return (not names or _MARK in names) and os.access(path, os.W_OK)


def repaired_folder() -> Path | None:
    """`folder`, without a lock that a killed process left, and emptied of kernels if damaged."""
    if (path := folder()) is None:
        return None
    try:
        with contextlib.suppress(FileNotFoundError):
            if time.time() - (path / _LOCK).stat().st_mtime < _STALE_LOCK_SECONDS:
                return path  # another process is writing
            (path / _LOCK).unlink()
        if not _is_sound(path):
            for file in (path / _INDEX, *path.glob(_KERNELS)):
                file.unlink(missing_ok=True)
        (path / _MARK).touch()
    except OSError:
        return None
    return path


def _is_sound(path: Path) -> bool:
    checked = (path / _MARK).stat().st_mtime_ns
    try:
        index = (path / _INDEX).read_bytes()
        size, count = _INDEX_HEADER.unpack_from(index)
        entries = list(_INDEX_ENTRY.finditer(index, _INDEX_HEADER.size))
        filled = _INDEX_HEADER.size + sum(len(entry[0]) for entry in entries)
        if not (size == filled == len(index) and count == len(entries)):
            return False
        files = (path / _KERNELS.replace("*", entry[2].decode()) for entry in entries)
        return all(file.stat().st_mtime_ns < checked or _is_whole(file) for file in files)
    except (FileNotFoundError, struct.error):
        return False


def _is_whole(file: Path) -> bool:
    data = file.read_bytes()
    body, digest = data[_KERNEL_HEADER.size : -_DIGEST_BYTES], data[-_DIGEST_BYTES:]
    fits = sum(_KERNEL_HEADER.unpack_from(data)) == len(body)
    return fits and hashlib.sha256(body).hexdigest().encode() == digest
