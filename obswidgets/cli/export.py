"""Write the lessons to a folder: as notebooks, as static HTML or as a JupyterLite site.

A file that is yours, or that you have edited, is never overwritten.
"""

import argparse
from pathlib import Path

from obswidgets.cli.copies import copy_lessons, make_folder, trust_lessons


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--format",
        choices=["notebooks", "html", "lite"],
        default="notebooks",
        help="notebooks (the default) run in Jupyter; html needs no Python and no internet to "
        "read; lite runs Python in the reader's browser",
    )


def run(options: argparse.Namespace) -> None:
    folder = make_folder(options.folder)
    if options.format == "notebooks":
        print(*copy_lessons(folder), *trust_lessons(), sep="\n")
    elif options.format == "html":
        from obswidgets.cli.pages import write_pages

        print(*write_pages(folder), sep="\n")
    else:
        from obswidgets.cli.lite import build_site

        for sentence in build_site(folder):
            print(sentence)
        print(f'Put {folder} on any static web host, or try it with: python -m http.server -d "{folder}"')
