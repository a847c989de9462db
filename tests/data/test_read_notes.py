"""The reader's notes and errors are data: each has a kind, its columns, its lines and its cures."""

import io
import pickle
import zipfile

import openpyxl
import pytest

import obswidgets as ow
from obswidgets.data.origin import SIMULATED, from_text, short_origins
from obswidgets.errors import error_note, error_words
from obswidgets.notes import of_kind


def only_note(frame, kind):
    [note] = of_kind(frame.attrs["notes"], kind)
    return note


def file_of(header, rows):
    return "\n".join([header, *rows]).encode()


def test_a_note_keeps_every_line_though_its_words_are_cut_short():
    rows = [f"a,{plot},{plot}.5" for plot in range(40)] + [f"b,{plot}," for plot in range(20)]
    note = only_note(ow.read_table(file_of("trial,plot,yield", rows)), "no-values")
    assert note.endswith("and 8 more.")
    assert note.terms == ("yield",)
    assert note.lines == tuple(range(42, 62))
    assert pickle.loads(pickle.dumps(note)).lines == note.lines


def test_a_note_follows_a_column_that_is_named_by_its_letter():
    rows = ["I,a,1.5", ",b,2.5", "II,a,3.5", ",b,4.5"]
    frame = ow.read_table(file_of(",variety,yield", rows), header=1)
    note = only_note(frame, "filled-down")
    assert note.terms == (frame.columns[0],) == ("column A",)
    assert note.lines == (3, 5)


def test_a_note_follows_a_column_that_is_stacked():
    file = file_of("variety,Block 1,Block 2,rain", ["a,1.5,2.5,", "b,,3.5,", "c,4.5,5.5,"])
    wide = ow.read_table(file)
    assert only_note(wide, "no-values").terms == ("Block 1",)
    assert only_note(wide, "stackable").terms == ("Block 1", "Block 2")
    assert only_note(wide, "empty-columns").terms == ("rain",)
    assert only_note(ow.read_table(file, stack=True, values_to="yield"), "no-values").terms == ("yield",)


@pytest.mark.parametrize(
    ("audience", "ending"),
    [
        ("python", "pass labels=['dry yield']."),
        ("shell", 'pass --labels "dry yield".'),
        ("app", "set “Keep as text: dry yield” under Reading options."),
    ],
)
def test_an_error_is_worded_for_its_audience(audience, ending):
    file = file_of("variety,dry yield", ["a,1.5", "a,2.5", "b,6..1", "b,3.5"])
    with pytest.raises(ow.ObsError) as caught:
        ow.read_table(file, name="trial.csv")
    words = error_words(caught.value, audience)
    assert words.startswith("trial.csv: On line 4")
    assert words.endswith(ending)
    assert error_note(caught.value).terms == ("dry yield",)


def test_an_error_of_plain_text_is_the_same_for_everyone():
    assert error_words(ow.ObsError("Use method='reml'."), "shell") == "Use method='reml'."


def test_a_note_of_origin_has_a_short_form_even_after_it_was_saved_as_text():
    [note] = ow.load("sunflower_reconstructed").attrs["notes"]
    assert note.kind == "origin"
    assert from_text(str(note)) == note
    short = "These data are reconstructed, not observed."
    assert short_origins([note, "Wet year.", str(note), SIMULATED]) == [short, short, SIMULATED]


@pytest.mark.parametrize("folder", ["/xl/", "", "../xl/"])
def test_merged_cells_come_from_the_sheet_that_is_read_wherever_its_xml_is(folder):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("R & D")):
        for row in [["block", "yield"], ["I", 1.5], [None, 2.5], ["II", 3.5], ["II", 4.5]]:
            sheet.append(row)
    book["R & D"].merge_cells("A2:A3")
    saved = io.BytesIO()
    book.save(saved)

    moved = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(moved, "w") as target:
        for name in source.namelist():
            content = source.read(name).replace(b"sheet2.xml", b"other.xml")
            content = content.replace(b'Target="/xl/worksheets', f'Target="{folder}worksheets'.encode())
            target.writestr(name.replace("sheet2.xml", "other.xml"), content)
    file = moved.getvalue()
    assert only_note(ow.read_table(file, "R & D"), "merged-cells").lines == (2, 3)
    assert not of_kind(ow.read_table(file, 0).attrs["notes"], "merged-cells")
