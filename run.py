"""Run obswidgets from this folder, on a machine that has only Python.

    python3 run.py lab      opens the lessons
    python3 run.py test     runs the tests; further options go to pytest
    python3 run.py ...      runs any other command of obswidgets, such as app or anova

On Windows, write py in place of python3.

The first run makes a virtual environment in .venv, or in the folder that OBSWIDGETS_VENV names, and
installs the libraries there. That needs the internet. Your own Python is left as it is.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("OBSWIDGETS_VENV") or ROOT / ".venv").resolve()
OLDEST_PYTHON = (3, 11)

NO_PIP = """\
This Python has neither pip nor the means to install it, so it cannot fetch the libraries.
On Debian or Ubuntu, run this, and then run the same command again:

    sudo apt install python3-venv

If you may not use sudo, ask whoever looks after the machine to do so."""


def environment_python():
    if os.name == "nt":
        return str(ENVIRONMENT / "Scripts" / "python.exe")
    return str(ENVIRONMENT / "bin" / "python")


def succeeds(*command):
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def make_environment():
    print(f"Making a virtual environment in {ENVIRONMENT}.", flush=True)
    command = [sys.executable, "-m", "venv", "--without-pip", str(ENVIRONMENT)]
    if subprocess.call(command) != 0 or not succeeds(environment_python(), "-c", ""):
        sys.exit(
            f"No virtual environment could be made in {ENVIRONMENT}. Delete that folder if it exists, "
            "or set OBSWIDGETS_VENV to a new folder that you may write to."
        )


def find_pip():
    """The command that runs pip on the environment."""
    python = environment_python()
    own_pip = [python, "-m", "pip"]
    if succeeds(*own_pip, "--version") or succeeds(python, "-m", "ensurepip", "--default-pip"):
        return own_pip
    # Debian's Python comes without ensurepip. Its pip, which refuses to touch the system, may fill ours.
    if succeeds(sys.executable, "-m", "pip", "--python", python, "install", "pip"):
        return own_pip
    if succeeds(sys.executable, "-m", "pip", "--version"):
        print("Your pip could not fill the environment. Check your connection to the internet.", flush=True)
    sys.exit(NO_PIP)


def install(extras):
    """Install this folder with its libraries, unless that was done since the list of them last changed."""
    needs = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    fingerprint = hashlib.sha256(needs).hexdigest()
    record = ENVIRONMENT / f"obswidgets{extras}.installed"
    if record.is_file() and record.read_text(encoding="ascii") == fingerprint:
        return
    pip = find_pip()
    print("Installing the libraries. This is done once, and may take a few minutes.", flush=True)
    command = [*pip, "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}"]
    if subprocess.call(command, cwd=ROOT) != 0:
        sys.exit("The installation failed, for the reason above. Check your connection, and run this again.")
    record.write_text(fingerprint, encoding="ascii")


def hand_over(*arguments):
    """Run the environment's Python in our place, so that Ctrl+C and the exit status are its own."""
    command = [environment_python(), *arguments]
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(command[0]), os.environ.get("PATH", os.defpath)])
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows cannot replace a process. Wait there, and leave Ctrl+C to the command.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    sys.exit(subprocess.call(command))


def main(arguments):
    if not arguments:
        sys.exit(__doc__)
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            f"obswidgets needs Python 3.11 or later, and this is {sys.version.split()[0]}. "
            "Install a newer one from python.org, and run this with it."
        )
    if not succeeds(environment_python(), "-c", ""):
        make_environment()
    if arguments[0] == "test":
        install("[test]")
        os.chdir(ROOT)
        hand_over("-m", "pytest", *arguments[1:])
    else:
        install("")
        hand_over("-m", "obswidgets", *arguments)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to go on.")
