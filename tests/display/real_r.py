"""Runs the scripts that reports save in real R, and gives back what each statement printed."""

import functools
import json
import os
import shutil
import subprocess
from pathlib import Path

import pandas as pd

import obswidgets as ow

RSCRIPT = os.environ.get("RSCRIPT") or shutil.which("Rscript")
PACKAGES = "lmerTest", "emmeans", "pbkrtest", "jsonlite"


@functools.cache
def why_absent():
    """Empty if R and its packages are here."""
    if not RSCRIPT or not shutil.which(RSCRIPT):
        return "Rscript is not on PATH, and RSCRIPT does not name it"
    ask = f"cat(setdiff(c{PACKAGES}, .packages(TRUE)))"
    absent = subprocess.run([RSCRIPT, "-e", ask], capture_output=True, encoding="utf-8", check=True).stdout
    return f"R lacks {absent}" if absent else ""


def run(fits, folder):
    """One R process serves all, since its packages load slowly."""
    for i, fit in enumerate(fits):
        (folder / str(i)).mkdir()
        ow.report(fit, folder / str(i) / "script.R", adjust="none")
    command = [RSCRIPT, str(Path(__file__).with_name("collect.R")), str(len(fits))]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0, done.stderr
    found = [json.loads((folder / f"{i}.json").read_text(encoding="utf-8")) for i in range(len(fits))]
    return [{key: _frames(key, value) for key, value in result.items()} for result in found]


def _frames(key, value):
    if key == "grids":
        return [pd.DataFrame(rows) for rows in value]
    return pd.DataFrame(value) if isinstance(value, list) else value
