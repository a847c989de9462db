"""With --no-skips, which the scripts in .ci/ give, no kind of skip goes by."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
SKIPS = {
    "in a test": "def test_it(): pytest.skip('no R')",
    "by a mark": "@pytest.mark.skipif(True, reason='no R')\ndef test_it(): pass",
    "of a module": "pytest.importorskip('no_such_module')",
    "as an expected failure": "@pytest.mark.xfail\ndef test_it(): assert False",
}


@pytest.mark.parametrize("skip", SKIPS.values(), ids=SKIPS)
def test_a_skip_fails_the_run_only_when_asked(skip, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    shutil.copy(ROOT / "conftest.py", tmp_path)
    (tmp_path / "test_passes.py").write_text("def test_it(): pass", encoding="utf-8")
    (tmp_path / "test_skips.py").write_text(f"import pytest\n{skip}", encoding="utf-8")

    def run(*options):
        return subprocess.run([sys.executable, "-m", "pytest", *options], cwd=tmp_path, capture_output=True)

    assert run().returncode == 0
    strict = run("--no-skips")
    assert strict.returncode != 0
    assert b"forbids this skip" in strict.stdout
