"""Write different exercise sheets for a class, with answer keys, or mark the answers that come back.

FOLDER gets sheets/ to hand out and keys/ to keep, each as notebooks and as HTML for printing.
"""

import argparse
import re
import sys
from pathlib import Path

from obswidgets.cli.copies import make_folder
from obswidgets.display.advice import split_names
from obswidgets.errors import ObsError, counted


def arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER")
    add("-n", "--number", type=int, default=10, metavar="N", help="how many sheets (10)")
    add("--seed", type=int, default=1, help="the same seed gives the same sheets (1)")
    add("--count", type=int, help="exercises on a sheet (one of each kind)")
    add("--kinds", type=split_names, help="some of unit,df,ems,denominator,quasi-f,components,standard-error")
    add(
        "--design",
        type=split_names,
        metavar="NAMES",
        help="catalogue names, such as split-plot,strip-plot (all)",
    )
    add("--treatments", metavar="FORMULA", help="a design of your own, such as 'variety*nitrogen'")
    add("--units", metavar="FORMULA", help="its units, such as 'block/variety'")
    add("--random", type=split_names, default=[], metavar="A,B", help="its random treatment factors")
    add("--fixed", type=split_names, default=[], metavar="A,B", help="its fixed unit terms")
    add("--restricted", action="store_true", help="give it the restricted mixed model")
    add("--levels", type=split_names, metavar="A=3,B=4", help="numbers of levels (drawn for each exercise)")
    add("--replicates", type=int, help="observations of each combination")
    add(
        "--setting",
        help="field, bakery, factory, clinic, school, hatchery, or plain for the design's own names",
    )
    add("--solutions", action="store_true", help="let students open worked solutions in their notebooks")
    add("--overwrite", action="store_true", help="replace different sheets that FOLDER already has")
    add("--mark", type=Path, metavar="ANSWERS", help="mark a saved file, or a folder of them, against FOLDER")


def _levels(pairs: list[str] | None) -> dict[str, int] | None:
    levels = {}
    for pair in pairs or []:
        if not (match := re.fullmatch(r"(.+?)\s*=\s*([0-9]{1,12})", pair)):
            raise ObsError(f"{pair!r} is no number of levels. Write --levels block=4,variety=3.")
        levels[match[1]] = int(match[2])
    return levels or None


def run(options: argparse.Namespace) -> int:
    if options.mark:
        return _mark(options.folder, options.mark)
    from obswidgets.design.spec import Design
    from obswidgets.exercises.practice import drawing, handouts

    design = options.design
    own = options.treatments is not None or options.units is not None
    if own and design:
        raise ObsError("Give either --design, or --treatments and --units.")
    if own:
        design = Design(
            options.treatments or "", options.units or "", options.random, options.fixed, options.restricted
        )
    elif options.random or options.fixed or options.restricted:
        raise ObsError("--random, --fixed and --restricted belong to a design of your own. Add --treatments.")
    request = drawing.make_request(design, _levels(options.levels), options.replicates, options.setting)
    sheets = handouts.draw_sheets(
        request, options.number, options.kinds, options.count, options.seed, options.solutions
    )
    folder, files = make_folder(options.folder), dict(handouts.files(sheets))
    # Keys that no longer match the sheets in students' hands cannot be got back.
    for name, content in files.items():
        path = folder / name
        if (
            name.endswith(".json")
            and path.exists()
            and path.read_bytes() != content
            and not options.overwrite
        ):
            raise ObsError(f"{folder} already has different sheets. Name a new folder, or add --overwrite.")
    for path in [*folder.glob("sheets/sheet_*"), *folder.glob("keys/key_*")] if options.overwrite else []:
        if re.fullmatch(r"(sheet|key)_[0-9]+\.(ipynb|html|json)", path.name):
            path.unlink()
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    print(
        f"Wrote {counted(len(sheets), 'sheet')} of "
        f"{counted(len(sheets[0].exercises), 'exercise')} to {folder}."
    )
    print("Hand out sheets/, or print all_sheets.html. Keep keys/ and all_keys.html.")
    return 0


def _mark(folder: Path, answers: Path) -> int:
    from obswidgets.exercises.practice import handouts
    from obswidgets.exercises.practice.sheet import from_path
    from obswidgets.table import Table

    issued = [from_path(path) for path in sorted(folder.glob("keys/*.json"))]
    if not issued:
        raise ObsError(f"{folder} has no keys. Name the folder that the sheets were written to.")
    paths = sorted(answers.rglob("*.json")) if answers.is_dir() else [answers]
    if not paths:
        raise ObsError(f"{answers} has no .json files. Put the students' saved answers there.")
    rows = []
    for path in paths:
        name = path.relative_to(answers).as_posix() if answers.is_dir() else path.name
        try:
            rows.append([name, *handouts.summary(from_path(path), issued)])
        except ObsError as error:
            print(f"obswidgets: {name} was not marked. {error}", file=sys.stderr)
    if rows:
        print(Table(["file", *handouts.SUMMARY], rows, "lllrrrrl").to_text())
    return int(len(rows) < len(paths))
