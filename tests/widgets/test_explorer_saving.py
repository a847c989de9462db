import json
import random
import re
from pathlib import Path

import pandas as pd
import pytest
from widgets.reading_html import cells, region

import obswidgets as ow
from obswidgets.widgets.shared.actions import Action, File

VERSION_1 = Path(__file__).with_name("explorer_version_1.json").read_bytes()


def loaded(content, explorer=None):
    explorer = explorer or ow.explore()
    explorer.act("load", File("explorer.json", content))
    return explorer


def edited(**changes):
    envelope = json.loads(VERSION_1)
    envelope["content"] |= changes
    return json.dumps(envelope).encode()


def test_a_version_1_file_loads():
    explorer = loaded(VERSION_1)
    assert explorer.error == ""
    assert explorer.result.design == ow.Design(
        "water*tillage*nitrogen", "block/(water*tillage)", ["nitrogen"]
    )
    assert explorer.result.options.quasi == "difference"
    # Table 9's mean squares, in the difference form.
    assert cells(explorer.html, "water")[-3] == f"{10.9903 / (0.4220 + 2.3759 - 1.4921):.2f}"
    assert "Split-split-plot" in region(explorer, "versus")


def test_the_users_own_data_travel_in_the_file():
    frame = ow.load("oats").assign(remark="private")
    frame["variety"] = pd.Categorical(frame["variety"], ["Victory", "Marvellous", "Golden.rain"])
    frame.loc[3, "yield"] = None
    first = ow.explore("split-plot", frame, "yield")
    content = first.file(first.state, Action("save")).content
    assert b"private" not in content
    second = loaded(content)
    pd.testing.assert_frame_equal(second.result.table, first.result.table)
    assert second.result.means("variety")["variety"].tolist() == ["Victory", "Marvellous", "Golden.rain"]


@pytest.mark.parametrize("read", [False, True])
def test_notes_and_the_names_of_rows_travel_too(read):
    frame = ow.simulate("split-plot", None, {"block": 1, "Within": 1}, seed=1)
    frame.loc[3, "y"] = None
    frame = ow.read_table(b"A title\n" + frame.to_csv(index=False).encode()) if read else frame[::-1]
    first = ow.explore("split-plot", frame, "y")
    notes = loaded(first.file(first.state, Action("save")).content).result.notes
    assert notes == ow.anova(frame, "y", "split-plot").notes
    wanted = ("A title", "in line 6:") if read else ("These data are simulated", "in row 3:")
    assert all(words in " ".join(notes) for words in wanted)


def test_a_large_table_stays_out_of_the_file():
    frame = ow.simulate("randomized-blocks", {"block": 5000}, {"block": 1, "Within": 1}, seed=1)
    first = ow.explore("randomized-blocks", frame, "y")
    content = first.file(first.state, Action("save")).content
    assert len(content) < 2000
    assert "Open those data first" in loaded(content).error
    assert loaded(content, first).error == ""

    other = ow.explore("randomized-blocks", frame.assign(y=frame["y"].to_numpy()[::-1]), "y")
    assert "differ from those in y" in loaded(content, other).error
    reordered = ow.explore("randomized-blocks", frame.assign(block=frame["block"].to_numpy()[::-1]), "y")
    assert "differ from those in block" in loaded(content, reordered).error
    as_saved_before = re.sub(rb',\s*"checksums":\s*\{[^}]*\}', b"", content)
    assert as_saved_before != content and loaded(as_saved_before, first).error == ""


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a saved explorer file"),
        (b"block,yield\n1,2", "not a saved explorer file"),
        (b"\xff\xfe\x00", "not a saved explorer file"),
        (b"[" * 100_000, "not a saved explorer file"),
        (VERSION_1[:200], "cut short"),
        (VERSION_1.replace(b'"explorer"', b'"quiz"'), "saved by the quiz"),
        (VERSION_1.replace(b'"version":1', b'"version":99'), "Upgrade"),
        (edited(seed="one"), "damaged: seed"),
        (edited(lost=[72]), "damaged: it has lost plots"),
        (edited(recipe="nothing"), "damaged: the catalogue"),
        (edited(dataset=""), "damaged: it names no data"),
        (edited(dataset="oats"), "damaged"),
        (edited(design={}), "damaged: treatments is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_a_clear_error_and_changes_nothing(content, message):
    explorer = ow.explore()
    before = explorer.state
    assert message in loaded(content, explorer).error
    assert explorer.state is before


def test_any_wrong_field_ends_in_a_result_or_our_own_error():
    draw, explorer = random.Random(1), ow.explore()
    odd = [None, -1, 0, 10**30, 1.5, "", "x", "simulated", True, [], [[]], [["a", 1]], {}, {"versus": 3}]
    refused = 0
    for _ in range(150):
        names = draw.sample(sorted(json.loads(VERSION_1)["content"]), 2)
        refused += bool(loaded(edited(**{name: draw.choice(odd) for name in names}), explorer).error)
    assert refused > 100


def test_a_filtered_table_keeps_its_own_notes_and_lines():
    frame = ow.load("oats").astype({"yield": float})
    frame.loc[[3, 40], "yield"] = None
    frame = ow.read_table(frame.to_csv(index=False).encode())
    frame = frame[frame["block"] != "I"].sort_values("yield").reset_index(drop=True)
    first = ow.explore("split-plot", frame, "yield")
    notes = " ".join(loaded(first.file(first.state, Action("save")).content).result.notes)
    assert "has no value on line 42." in notes
    assert "no yield, in line 42:" in notes
