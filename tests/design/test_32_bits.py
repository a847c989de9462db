"""In a browser NumPy's own integers have 32 bits. These tests give them that width here."""

import sys

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.design.layout.partition import Partition, cross, orthogonal_join
from obswidgets.design.linear.reference_grid import Grid

# The square of this is beyond 32 bits.
MANY = 70_000


def narrow(array):
    return array.astype(np.int32) if array.dtype == np.int64 else array


class NarrowNumPy:
    """NumPy, with 32 bits in the positions and counts that it makes."""

    intp = np.int32

    def __getattr__(self, name):
        if name in ("arange", "bincount", "cumsum", "flatnonzero", "full", "searchsorted"):
            return lambda *given, **named: narrow(getattr(np, name)(*given, **named))
        return getattr(np, name)


class NarrowPandas:
    def __getattr__(self, name):
        return getattr(pd, name)

    def factorize(self, values, **options):
        codes, distinct = pd.factorize(values, **options)
        return narrow(codes), distinct


@pytest.fixture(autouse=True)
def narrow_integers(monkeypatch):
    for name, module in list(sys.modules.items()):
        if name.startswith("obswidgets.design"):
            monkeypatch.setattr(module, "np", NarrowNumPy(), raising=False)
            monkeypatch.setattr(module, "pd", NarrowPandas(), raising=False)


def partition(codes):
    return Partition.of(np.asarray(codes, np.int32), int(np.max(codes)) + 1)


@pytest.mark.parametrize("labels", [[2**32 + 1, 2**32 + 2, 2**32 + 3], [1, 2**32 + 1, 2**33 + 1]])
def test_large_labels_stay_distinct_and_unchanged(labels):
    data = pd.DataFrame({"tag": np.repeat(np.array(labels, np.int64), 2), "y": [1.0, 2, 4, 6, 9, 9]})
    means = ow.anova(data, "y", ow.Design("tag")).means("tag")
    assert means["tag"].tolist() == labels and means["mean"].tolist() == pytest.approx([1.5, 5, 9])


def colliding_codes():
    """Two factors whose first and last combinations differ by exactly 2^32."""
    first = np.arange(2**16 + 1)
    second = first % 2**16
    return first.astype(np.int32), second.astype(np.int32)


def test_combinations_of_many_levels_stay_distinct():
    first, second = colliding_codes()
    assert cross(partition(first), partition(second)).count == len(first)
    grid = Grid({"a": first, "b": (first % (2**16 - 1)).astype(np.int32)}, np.ones(len(first)))
    assert (grid.groups(["a", "b"])[0] == first).all()


def test_a_nested_layout_with_many_levels_keeps_its_groups():
    batch = np.arange(2 * MANY) // 2
    data = pd.DataFrame({"batch": batch, "cask": np.arange(2 * MANY)})
    layout = ow.skeleton(ow.Design("", "batch/cask"), data).layout
    casks = layout.partition(["batch", "cask"]).codes
    assert (casks == np.arange(2 * MANY)).all()
    codes = {factor: layout.codes(factor) for factor in data}
    assert (layout.locate(list(data), codes, len(data)) == casks).all()


def test_unequal_frequencies_are_not_taken_for_proportional():
    # Each n_ij n differs from n_i n_j by exactly 2^32.
    sizes = [2**16 + 2**14, 2**16 - 2**14, 2**16 - 2**14, 2**16 + 2**14]
    rows = partition(np.repeat([0, 0, 1, 1], sizes))
    columns = partition(np.repeat([0, 1, 0, 1], sizes))
    assert orthogonal_join(rows, columns) is None
