"""Write different exercise sheets for a class, with answer keys, or mark the answers that come back.

FOLDER gets sheets/ to hand out and keys/ to keep, each as notebooks and as HTML for printing.
"""

import argparse
import re
from pathlib import Path

from obswidgets.cli import assigning
from obswidgets.cli.copies import make_folder
from obswidgets.design.spec import Design
from obswidgets.display.advice import split_names
from obswidgets.errors import ObsError, counted

_LEVELS = re.compile(r"(?P<factor>.+?)\s*=\s*(?P<number>[0-9]{1,12})")


def arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER")
    add("-n", "--number", type=int, default=10, metavar="N", help="how many sheets (10)")
    add("--seed", type=int, default=1, help="the same seed gives the same sheets (1)")
    add("--count", type=int, help="exercises on a sheet (one of each kind)")
    add(
        "--kinds",
        type=split_names,
        help="some of unit,df,ems,denominator,quasi-f,components,standard-error,"
        " design,fixed-random,fault,conclusion",
    )
    add("--lessons", metavar="LAST", help="ask only what the course teaches up to this lesson, such as 02")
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
    assigning.arguments(add)
    add("--levels", type=split_names, metavar="A=3,B=4", help="numbers of levels (drawn for each exercise)")
    add("--replicates", type=int, help="observations of each combination")
    add(
        "--setting",
        help="field, bakery, factory, clinic, school, hatchery, or plain for the design's own names",
    )
    add("--solutions", action="store_true", help="let students open worked solutions in their notebooks")
    add(
        "--overwrite",
        action="store_true",
        help="replace the sheets in FOLDER; edited ones are set aside",
    )
    add("--mark", type=Path, metavar="ANSWERS", help="mark a saved file, or a folder of them, against FOLDER")
    add("--csv", type=Path, metavar="FILE", help="with --mark, write the marks for a grade book")


def run(options: argparse.Namespace) -> int:
    if options.mark:
        from obswidgets.cli.sheet_marks import mark_class

        return mark_class(options.folder, options.mark, options.csv)
    if options.csv:
        raise ObsError("--csv writes the marks of a class. Add --mark, with the folder of their answers.")
    _write_sheets(options)
    return 0


def _levels(pairs: list[str] | None) -> dict[str, int] | None:
    if not pairs:
        return None
    levels = {}
    for pair in pairs:
        match = _LEVELS.fullmatch(pair)
        if match is None:
            raise ObsError(f"{pair!r} is no number of levels. Write --levels block=4,variety=3.")
        levels[match["factor"]] = int(match["number"])
    return levels


def _design(options: argparse.Namespace) -> Design | list[str] | None:
    """The teacher's own design, or names from the catalogue, or None for all of it."""
    names: list[str] | None = options.design
    if options.treatments is None and options.units is None:
        if options.random or options.fixed or options.restricted:
            raise ObsError(
                "--random, --fixed and --restricted belong to a design of your own. Add --treatments."
            )
        if assigning.are_given(options):
            raise ObsError(
                "--assign, --repeated and --observed belong to a design of your own. Add --treatments."
            )
        return names
    if names:
        raise ObsError("Give either --design, or --treatments and --units.")
    treatments = options.treatments or ""
    units = options.units or ""
    design = Design(treatments, units, options.random, options.fixed, options.restricted)
    return assigning.added_to(design, options)


def _write_sheets(options: argparse.Namespace) -> None:
    from obswidgets.cli.sheet_folder import store_sheets
    from obswidgets.exercises.practice import drawing, handouts
    from obswidgets.exercises.practice.syllabus import ORDER

    design = _design(options)
    request = drawing.make_request(
        design, _levels(options.levels), options.replicates, options.setting, options.lessons
    )
    sheets = handouts.draw_sheets(
        request, options.number, options.kinds, options.count, options.seed, options.solutions
    )
    folder = make_folder(options.folder)
    print(*store_sheets(folder, sheets, options.overwrite), sep="\n")
    implausible = sum(drawing.count_implausible(sheet.exercises) for sheet in sheets)
    if implausible and request.lessons is None and request.leaves_sizes_open:
        print(
            f"The sizes in {counted(implausible, 'exercise')} are unlikely in practice, such as two patients "
            f"on a diet. To avoid that, add --lessons with the last lesson done, or --lessons {ORDER[-1]} "
            "for the whole course."
        )
