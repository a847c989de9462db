"""What the commands that start a Jupyter server share."""

import os
import sysconfig
from collections.abc import Mapping, Sequence


def prefer_this_python() -> None:
    """Make kernels and `!pip` use our environment, though it is not activated or a user has other kernels."""
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")


def with_defaults(given: Sequence[str], defaults: Mapping[str, object]) -> list[str]:
    """The user's options, after those of ours that they leave unset: Jupyter refuses one given twice."""

    def trait(option: str) -> str:
        name = option.partition("=")[0].rpartition(".")[2].lstrip("-").replace("-", "_")
        return "root_dir" if name == "notebook_dir" else name

    taken = {trait(option) for option in given if option.startswith("-")}
    return [*(f"--{name}={value}" for name, value in defaults.items() if trait(name) not in taken), *given]
