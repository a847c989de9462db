import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """The project as it stands, edits included, in a git repository of its own on the branch main."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    folder = tmp_path_factory.mktemp("source") / "obswidgets"
    for name in ("obswidgets", "datasets", "notebooks"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = [
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    ]
    # The last step drops from the copy what git ignores, such as progress saved while trying a lesson.
    for step in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Copy"], ["clean", "-dfX"]):
        subprocess.run([*git, *step], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture(scope="session")
def course():
    """Each lesson's path within the folder of lessons, found without the package's help."""
    folder = ROOT / "notebooks"
    paths = [path.relative_to(folder).as_posix() for path in folder.rglob("*.ipynb")]
    names = sorted(name for name in paths if ".ipynb_checkpoints" not in name)
    assert len(names) == 27
    return names
