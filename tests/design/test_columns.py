from collections import Counter

import numpy as np
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.design.layout import columns as columns_module
from obswidgets.design.layout.columns import Columns

LABELS = {
    "small integers": pd.Series([3, 1, 2, 3, 7, 1, 2, 7]),
    "scattered integers": pd.Series([3000, 1, 20, 3000, 70, 1, 20, 70]),
    "floats": pd.Series([0.5, np.nan, 2, 0.5, 10, 2, 10, 1]),
    "text": pd.Series(["N10", "N2", None, "n1", " ", "N2", "10", "9"]),
    "lookalikes": pd.Series(["a", "a ", "b", "c", "b", "a", "c", "d"]),
    "mixed": pd.Series([1.0, 1, True, "1", 2, "x", 2.0, None], dtype=object),
    "lists": pd.Series([[1], "a", "b", "a", "b", "c", "c", "a"]),
    "categories": pd.Series(pd.Categorical(list("cabcab") + [None, "d"], categories=list("dzcba"))),
    "dates": pd.Series(pd.to_datetime(["2020-03-01", "2020-01-01", None, "2020-02-01"] * 2)),
}


def outcome(columns, rows=None):
    try:
        codes, levels = columns.factor("label", rows)
    except ow.ObsError as error:
        return str(error)
    return codes.tolist(), [str(level) for level in levels]


@pytest.mark.parametrize("kind", LABELS)
def test_some_rows_read_as_a_table_of_those_rows_alone(kind):
    data = pd.DataFrame({"label": LABELS[kind]})
    columns = Columns(data)
    rng = np.random.default_rng(0)
    for _ in range(40):
        rows = np.sort(rng.choice(len(data), rng.integers(1, len(data)), replace=False))
        assert outcome(columns, rows) == outcome(Columns(data.iloc[rows]))


def test_a_column_is_encoded_once(monkeypatch):
    calls = Counter()
    encode = columns_module.encode

    def counting(values):
        calls[values.name] += 1
        return encode(values)

    monkeypatch.setattr(columns_module, "encode", counting)
    columns = Columns(pd.DataFrame({"label": LABELS["text"]}))
    columns.encoded("label")
    assert columns.factor("label", np.array([0, 1, 6, 7])).levels.tolist() == ["9", "10", "N2", "N10"]
    assert columns.factor("label", np.array([0, 3])).codes.tolist() == [1, 0]
    assert calls == {"label": 1}
