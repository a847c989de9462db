"""What the commands that start a Jupyter server share."""

import os
import sysconfig
from collections.abc import Mapping, Sequence
from pathlib import Path


def prefer_this_python() -> None:
    """Make kernels and `!pip` use our environment, though it is not activated or a user has other kernels."""
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")


def search_first(variable: str, folder: Path) -> None:
    """Have Jupyter look in this folder, and then wherever the user has told it to with this variable."""
    folders = [str(folder)]
    if os.environ.get(variable):
        folders.append(os.environ[variable])
    os.environ[variable] = os.pathsep.join(folders)


def _setting(option: str) -> str:
    """What an option sets, however it is spelt: root_dir for --ServerApp.root_dir=x or --notebook-dir."""
    before_value = option.partition("=")[0]
    name = before_value.rpartition(".")[2].lstrip("-").replace("-", "_")
    if name == "notebook_dir":
        return "root_dir"
    return name


def with_defaults(given: Sequence[str], defaults: Mapping[str, object]) -> list[str]:
    """The user's options, after those of ours that they leave unset: Jupyter refuses one given twice."""
    taken = {_setting(option) for option in given if option.startswith("-")}
    ours = [f"--{name}={value}" for name, value in defaults.items() if _setting(name) not in taken]
    return [*ours, *given]
