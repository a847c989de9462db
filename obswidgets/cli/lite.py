"""The lessons as a JupyterLite site: static files, with Python running in the reader's browser."""

import base64
import hashlib
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import nbformat

import obswidgets
from obswidgets.cli.copies import copy_lessons
from obswidgets.cli.earlier import move_aside
from obswidgets.data.bundled import bundled_folder
from obswidgets.errors import ObsError, listing
from obswidgets.files import Folder

# What a kernel needs of our dependencies. The rest are servers and exporters, which no browser can run.
IN_BROWSER = [
    "altair",
    "defusedxml",
    "matplotlib",
    "numpy",
    "openpyxl",
    "pandas",
    "python-docx",
    "scipy",
    "xlrd",
]
# The site carries the front ends of these as they are installed here, so the kernel's halves must match.
WITH_FRONT_END = ["anywidget", "ipywidgets"]
SETUP = f"""# Run this cell first. It loads the course into your browser, which can take a minute.
%pip install -q obswidgets=={obswidgets.__version__}"""
# Catching up knows a lesson's own cells by the length of their ids, and must pass over this one.
SETUP_ID = "install-the-course"
KERNEL = {"display_name": "Python (Pyodide)", "language": "python", "name": "python"}
# Only a folder with this file, from an earlier build, may be written over.
MARK = "jupyter-lite.json"


def write_wheel(folder: Path) -> Path:
    """This very package and its data as a wheel, asking only for what runs in a browser."""
    name = f"obswidgets-{obswidgets.__version__}"
    members = _files_under(Path(obswidgets.__file__).parent, "obswidgets")
    members |= _files_under(bundled_folder("datasets"), "obswidgets/_bundled/datasets")
    members[f"{name}.dist-info/METADATA"] = _metadata()
    members[f"{name}.dist-info/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    record_name = f"{name}.dist-info/RECORD"
    members[record_name] = _record(members, record_name)
    wheel = folder / f"{name}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in members.items():
            archive.writestr(member, data)
    return wheel


def _files_under(root: Path, place_in_wheel: str) -> dict[str, bytes]:
    """Each file's content, by its name in the wheel."""
    members = {}
    for path in sorted(root.rglob("*")):
        relative = path.relative_to(root)
        left_out = "__pycache__" in relative.parts or "_bundled" in relative.parts
        if path.is_file() and not left_out:
            members[f"{place_in_wheel}/{relative.as_posix()}"] = path.read_bytes()
    return members


def _metadata() -> bytes:
    lines = ["Metadata-Version: 2.1", "Name: obswidgets", f"Version: {obswidgets.__version__}"]
    lines += [f"Requires-Dist: {package}" for package in IN_BROWSER]
    lines += [f"Requires-Dist: {package}=={version(package)}" for package in WITH_FRONT_END]
    return ("\n".join(lines) + "\n").encode()


def _record(members: dict[str, bytes], own_name: str) -> bytes:
    """The wheel's list of its files, each with its checksum and size (PEP 427)."""
    lines = []
    for member, data in members.items():
        digest = hashlib.sha256(data).digest()
        checksum = base64.urlsafe_b64encode(digest).decode().rstrip("=")
        lines.append(f"{member},sha256={checksum},{len(data)}\n")
    lines.append(f"{own_name},,\n")
    return "".join(lines).encode()


def _write_lessons(folder: Path) -> None:
    copy_lessons(folder)
    for path in folder.rglob("*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.insert(1, nbformat.v4.new_code_cell(SETUP, id=SETUP_ID))
        notebook.metadata.kernelspec = KERNEL
        nbformat.write(notebook, path)


def build_site(site: Path) -> list[str]:
    """Gives sentences on any files that were moved out of its way."""
    if not (find_spec("jupyterlite_core") and find_spec("jupyterlite_pyodide_kernel")):
        raise ObsError(
            "A JupyterLite site needs more packages: pip install jupyterlite-core jupyterlite-pyodide-kernel"
        )
    if any(site.iterdir()) and not (site / MARK).is_file():
        raise ObsError(f"{site} has files in it, which the site could overwrite. Name a new or empty folder.")
    with tempfile.TemporaryDirectory(prefix="obswidgets-") as name:
        work = Path(name)
        (work / "pypi").mkdir()
        write_wheel(work / "pypi")
        _write_lessons(work / "files")
        for hidden in (work / "files").glob(".*"):
            hidden.unlink()
        _run_jupyterlite(work, work / "_output")
        return _copy_site(work / "_output", site)


def _is_from_first_release(site: Folder) -> bool:
    """Its sites carry our wheel, and no checksums to tell an edited file from the rest."""
    return MARK not in site.record and any(site.path.glob("pypi/obswidgets-*.whl"))


def _copy_site(built: Path, site: Path) -> list[str]:
    """All of it or none: a site with parts from two builds would not run."""
    paths = {path.relative_to(built).as_posix(): path for path in sorted(built.rglob("*")) if path.is_file()}
    with Folder(site) as target:
        theirs = [name for name, path in paths.items() if not target.can_hold(name, path.read_bytes())]
        if theirs and not _is_from_first_release(target):
            raise ObsError(
                f"{site} has files that may hold your changes: {listing(theirs)}. Move them away, or name a "
                "new folder."
            )
        said = move_aside(site, theirs)
        for name, path in paths.items():
            target.write(name, path.read_bytes())
    return said


def _run_jupyterlite(work: Path, output: Path) -> None:
    """JupyterLite takes the wheels in `work`/pypi and the notebooks in `work`/files."""
    options = ["--output-dir", str(output), "--no-sourcemaps"]
    command = [sys.executable, "-m", "jupyterlite_core", "build", *options]
    done = subprocess.run(command, cwd=work, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        said = (done.stderr or done.stdout).strip().splitlines()
        last_line = "".join(said[-1:])
        raise ObsError(f"JupyterLite could not build the site: {last_line}")
