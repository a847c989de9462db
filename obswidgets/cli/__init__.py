"""The `obswidgets` command.

Each command is a module here. Its docstring's first line is its help, `arguments(parser)` declares its
options and `run(options)` does the work. One that sets PASSES_ON gets them unparsed, in `options.rest`.
A command imports what is heavy inside `run`, because every command's module is loaded at each start.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import takewhile
from types import ModuleType
from typing import NoReturn

from obswidgets import __version__
from obswidgets.errors import ObsError

COMMANDS = [
    "lab",
    "app",
    "anova",
    "report",
    "export",
    "sheets",
]
# The exit statuses that shells expect for a wrong option, and for Ctrl+C.
_WRONG_USAGE = 2
_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    """Gives a wrong option one line, without the whole usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(_WRONG_USAGE, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def _make_parser(modules: dict[str, ModuleType]) -> _Parser:
    parser = _Parser(prog="obswidgets", description="Learn and analyse split-plots and their relatives.")
    parser.add_argument("--version", action="version", version=f"obswidgets {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, module in modules.items():
        about = module.__doc__ or ""
        first_line = about.partition("\n")[0]
        module.arguments(commands.add_parser(name, help=first_line, description=about))
    return parser


def _own_words(argv: list[str], command: ModuleType | None) -> list[str]:
    """The words that we parse. A command that passes its options on leaves the rest to Jupyter."""
    asks_for_help = "-h" in argv or "--help" in argv
    if asks_for_help or not getattr(command, "PASSES_ON", False):
        return argv
    # argparse would take the 9999 of `--port 9999` for our own positional argument.
    return list(takewhile(lambda word: not word.startswith("-"), argv))


def _run(argv: list[str]) -> int:
    modules = {name: import_module(f"obswidgets.cli.{name}") for name in COMMANDS}
    parser = _make_parser(modules)
    if not argv:
        parser.print_help()
        return 0
    own = _own_words(argv, modules.get(argv[0]))
    options = parser.parse_args(own, argparse.Namespace(rest=argv[len(own) :]))
    if options.command is None:
        parser.error("name a command")
    status: int | None = modules[options.command].run(options)
    sys.stdout.flush()
    return status or 0


def _explain(error: Exception) -> str:
    if isinstance(error, ObsError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"cannot use {error.filename}: {error.strerror}. Check the name and its permissions."
    if isinstance(error, OSError | MemoryError):
        return str(error) or "there is not enough memory. Close other programs, or use fewer plots."
    return (
        f"an internal fault ({type(error).__name__}: {error}). "
        "Set OBSWIDGETS_TRACEBACK=1, run the command again and report what it prints."
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status. An error is one message on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if argv is None:
        argv = sys.argv[1:]
    try:
        return _run(list(argv))
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if os.environ.get("OBSWIDGETS_TRACEBACK"):
            raise
        print(f"obswidgets: {_explain(error)}", file=sys.stderr)
        return 1
