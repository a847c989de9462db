"""Runs a few lines of R on a table, and gives back their value."""

import json
import subprocess

import pytest
from display.real_r import RSCRIPT, why_absent


def in_r(code, data, folder, numeric=("y",)):
    """The table is `d`, and its other columns are factors."""
    if why_absent():
        pytest.skip(why_absent())
    data.to_csv(folder / "d.csv", index=False)
    kept = ", ".join(f'"{name}"' for name in numeric)
    script = f"""
        d <- read.csv("d.csv")
        for (name in setdiff(names(d), c({kept}))) d[[name]] <- factor(d[[name]])
        value <- suppressMessages(local({{ {code} }}))
        cat(jsonlite::toJSON(value, digits = NA, auto_unbox = TRUE))
    """
    (folder / "code.R").write_text(script, encoding="utf-8")
    done = subprocess.run([RSCRIPT, "code.R"], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
