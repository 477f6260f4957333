"""Numba's cache may be damaged or unwritable."""

import re
import runpy
from pathlib import Path

import pytest
from numba.core import caching
from numba.core.dispatcher import Dispatcher

import twin

_SOURCE = "from twin.compiled import compiled\n\n@compiled\ndef twice(x):\n    return 2 * x\n"
DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed within": lambda data: data[:200] + bytes(len(data[200:900])) + data[900:],
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """The function as a new process would have it."""
    (tmp_path / "doubling.py").write_text(_SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    return lambda: runpy.run_path(tmp_path / "doubling.py", run_name="twin")["twice"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_mended(damage, suffix, load, tmp_path):
    assert load()(1) == 2
    (file,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    for hits in (0, 1):
        twice = load()
        assert (twice(4), sum(twice.stats.cache_hits.values())) == (8, hits)


def test_no_folder_need_be_writable_for_the_forecasts(monkeypatch):
    def refuse(self):
        raise PermissionError("read-only")

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    users = [
        path
        for path in Path(twin.__file__).parent.rglob("*.py")
        if re.search("@(compiled|njit)", path.read_text())
    ]
    loops = [each for path in users for each in runpy.run_path(path).values() if isinstance(each, Dispatcher)]
    assert len(loops) >= 3 and any(isinstance(each._cache, caching.NullCache) for each in loops)
