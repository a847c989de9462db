import json
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.data.bundled import DATASETS, bundled_folder

FOLDER = bundled_folder("datasets")
PRINTED = json.loads((FOLDER / "printed.json").read_text(encoding="utf-8"))


def test_every_file_is_described():
    assert set(DATASETS) == {path.stem for path in FOLDER.glob("*.csv")}


@pytest.mark.parametrize("name", DATASETS)
def test_description_fits_the_data(name):
    about, frame = DATASETS[name], ow.load(name)
    assert not frame.isna().any(axis=None)
    assert not about.response or pd.api.types.is_numeric_dtype(frame[about.response])
    assert {factor for stratum in about.words for factor in stratum.split(":")} - {"Within"} <= set(frame)
    assert about.reconstructed == ("reconstructed" in about.title)
    assert about.reconstructed == ("reconstructed" in " ".join(frame.attrs["notes"]))


def test_each_load_is_fresh():
    first = ow.load("barley")
    first.loc[0, "yield"] = 0
    first.attrs["notes"].append("changed")
    assert ow.load("barley").loc[0, "yield"] == 5.6
    assert ow.load("barley").attrs["notes"] == []


@pytest.mark.parametrize(
    "name, advice", [("barly", "Did you mean 'barley'"), ("mine.csv", "read_table"), ([], "choices")]
)
def test_unknown_names_get_advice(name, advice):
    with pytest.raises(ow.ObsError, match=advice):
        ow.load(name)


def test_loads_from_the_folders_of_a_wheel(tmp_path):
    shutil.copytree(FOLDER.parent / "obswidgets", tmp_path / "obswidgets")
    shutil.copytree(FOLDER, tmp_path / "obswidgets/_bundled/datasets")
    code = "import obswidgets as ow, os; print(len(ow.load('oats')), os.path.relpath(ow.__path__[0]))"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.stdout.split() == ["72", "obswidgets"], done.stderr


def test_sunflower_file_is_its_generators_output():
    made = runpy.run_path(str(FOLDER / "reconstruct_sunflower.py"))["reconstruct"]()
    pd.testing.assert_frame_equal(ow.load("sunflower_reconstructed"), made, rtol=0, atol=1e-9)


def test_sunflower_was_built_to_return_the_printed_values():
    """Nelder's equations from a cold start check the construction. They cannot check the paper."""
    frame, printed = ow.load("sunflower_reconstructed"), PRINTED["sunflower_layout"]
    y, x, n = frame["diameter"].to_numpy(), np.eye(27)[frame["entry"] - 1], len(frame)
    mean, superblocks, blocks = (np.kron(np.eye(n // k), np.full((k, k), 1 / k)) for k in (n, 35, 7))
    strata = [np.eye(n) - blocks, blocks - superblocks, superblocks - mean]
    variances = np.ones(3)
    for _ in range(40):
        weighted = x.T @ (mean + sum(p / v for p, v in zip(strata, variances, strict=True)))
        solver = np.linalg.solve(weighted @ x, weighted)
        rest = np.eye(n) - x @ solver
        variances = [np.sum((p @ rest @ y) ** 2) / np.sum(p * rest.T) for p in strata]
    assert variances == pytest.approx([float(v) for v in printed["stratum_variances"].values()], rel=1e-6)
    assert solver @ y == pytest.approx([float(v) for v in printed["estimates"]], abs=1e-6)


@pytest.mark.parametrize("name", DATASETS)
def test_each_stratum_has_its_words(name):
    about = DATASETS[name]
    skeleton = ow.skeleton(ow.Design(about.treatments, about.units), ow.load(name))
    assert set(skeleton.table["stratum"]) == set(about.words)


def test_the_analysis_says_that_the_sunflowers_are_reconstructed():
    fit = ow.direct_anova(
        ow.load("sunflower_reconstructed"), "diameter", ow.Design("entry", "superblock/block")
    )
    assert "reconstructed" in fit.notes[0]
