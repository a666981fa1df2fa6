"""The cache mends itself, deletes only its own files, and is never needed."""

import os
import shutil
import sys
import tempfile

import pytest

from tests.kernels.programs import printed
from tonefold.taichi_kernels import cache

ENCODE = "import tonefold; print(tonefold.encode([[1.0, 0.0]])[0, :, 0])"
RIGHT = "[255   0]"


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    root = tmp_path_factory.mktemp("cache") / "Zoë 山田"
    assert printed(ENCODE, TONEFOLD_CACHE=root) == RIGHT
    return root


@pytest.fixture
def folder(filled, tmp_path, monkeypatch):
    shutil.copytree(filled, tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("TONEFOLD_CACHE", str(tmp_path))
    return cache.folder()


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Sets the user's cache folder, with `tmp_path` as the temporary one."""
    monkeypatch.delenv("TONEFOLD_CACHE", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return lambda path: monkeypatch.setattr(
        cache.platformdirs, "user_cache_path", lambda *_, **__: path
    )


DAMAGE = {
    "empty": lambda data: b"",
    "cut": lambda data: data[:-70],
    "zeroed": lambda data: bytes(len(data)),
    "sizes": lambda data: data[:16] + b"\xff" * 16 + data[32:],
    "body": lambda data: data[:60] + b"\xff" * 9 + data[69:],
}


def test_a_sound_cache_is_kept(folder):
    before = sorted(folder.iterdir())
    assert any(path.suffix == ".tic" for path in before)
    assert sorted(cache.repaired_folder().iterdir()) == before


@pytest.mark.parametrize("pattern", ["*.tic", "*.tcb"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_empties_the_cache(folder, pattern, damage):
    cache.repaired_folder()
    file = next(folder.glob(pattern))
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert os.listdir(cache.repaired_folder()) == ["made-by-tonefold.txt"]


def test_a_run_mends_a_damaged_cache(folder):
    index = folder / "ticache.tcb"
    index.write_bytes(DAMAGE["sizes"](index.read_bytes()))
    assert printed(ENCODE) == RIGHT
    assert list(cache.repaired_folder().glob("*.tic"))


def test_only_a_stale_lock_is_cleared(folder):
    (lock := folder / "ticache.lock").touch()
    assert (cache.repaired_folder(), lock.exists()) == (folder, True)
    os.utime(lock, (0, 0))
    assert (cache.repaired_folder(), lock.exists()) == (folder, False)


@pytest.mark.parametrize("place", [".", "tonefold-cache"])
def test_the_users_own_files_are_left_alone(tmp_path, place):
    (tmp_path / place).mkdir(exist_ok=True)
    files = [tmp_path / place / n for n in ("uv.lock", "ticache.lock", "ticache.tcb", "a.tic")]
    for file in files:
        file.write_text("mine")
        os.utime(file, (0, 0))
    assert printed(ENCODE, TONEFOLD_CACHE=tmp_path) == RIGHT
    assert [file.read_text() for file in files] == ["mine"] * len(files)


@pytest.mark.parametrize("home", [os.devnull, None], ids=["unwritable", "unset"])
def test_a_run_needs_no_home(tmp_path, home):
    cache_root = None if home else tmp_path
    variables = {"HOME": home, "XDG_CACHE_HOME": None, "TONEFOLD_CACHE": cache_root}
    assert printed(ENCODE, TMPDIR=tmp_path, **variables) == RIGHT
    assert list(tmp_path.rglob("*.tic"))


def test_a_run_needs_nowhere_to_write():
    assert printed(ENCODE, HOME=os.devnull, XDG_CACHE_HOME=None, TONEFOLD_CACHE=os.devnull) == RIGHT


@pytest.mark.skipif(sys.platform == "win32", reason="each user has a temporary folder")
def test_another_users_temporary_folder_is_not_used(home, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    home(tmp_path / "file")
    assert cache.folder().is_relative_to(tmp_path)
    monkeypatch.setattr(os, "getuid", lambda: tmp_path.stat().st_uid + 1)
    assert cache.folder() is None


def test_a_windows_name_is_given_in_the_code_page_or_avoided(home, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_CODE_PAGE", "cp1252")
    home(tmp_path / "Zoë")
    assert b"Zo\xeb" in cache.native_name(cache.folder())
    home(tmp_path / "山田")
    assert cache.native_name(cache.folder()).isascii()
