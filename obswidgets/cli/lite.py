"""The lessons as a JupyterLite site: static files, with Python running in the reader's browser."""

import base64
import hashlib
import shutil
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
from obswidgets.data.bundled import bundled_folder
from obswidgets.errors import ObsError

# What a kernel needs of our dependencies. The rest are servers and exporters, which no browser can run.
IN_BROWSER = ["altair", "defusedxml", "numpy", "openpyxl", "pandas", "scipy", "xlrd"]
# The site carries the front ends of these as they are installed here, so the kernel's halves must match.
WITH_FRONT_END = ["anywidget", "ipywidgets"]
SETUP = f"""# Run this cell first. It loads the course into your browser, which can take a minute.
%pip install -q obswidgets=={obswidgets.__version__}"""
KERNEL = {"display_name": "Python (Pyodide)", "language": "python", "name": "python"}
# Only a folder with this file, from an earlier build, may be written over.
MARK = "jupyter-lite.json"


def write_wheel(folder: Path) -> Path:
    """This very package and its data as a wheel, asking only for what runs in a browser."""
    package, name = Path(obswidgets.__file__).parent, f"obswidgets-{obswidgets.__version__}"
    members = {
        f"{prefix}/{path.relative_to(root).as_posix()}": path.read_bytes()
        for prefix, root in [
            ("obswidgets", package),
            ("obswidgets/_bundled/datasets", bundled_folder("datasets")),
        ]
        for path in sorted(root.rglob("*"))
        if path.is_file() and not {"__pycache__", "_bundled"} & set(path.relative_to(root).parts)
    }
    needs = [*IN_BROWSER, *(f"{need}=={version(need)}" for need in WITH_FRONT_END)]
    metadata = ["Metadata-Version: 2.1", "Name: obswidgets", f"Version: {obswidgets.__version__}"]
    metadata += [f"Requires-Dist: {need}" for need in needs]
    members[f"{name}.dist-info/METADATA"] = "\n".join([*metadata, ""]).encode()
    members[f"{name}.dist-info/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    record = [
        f"{member},sha256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip('=')},{len(data)}"
        for member, data in members.items()
    ]
    members[f"{name}.dist-info/RECORD"] = "\n".join([*record, f"{name}.dist-info/RECORD,,\n"]).encode()
    wheel = folder / f"{name}-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in members.items():
            archive.writestr(member, data)
    return wheel


def _write_lessons(folder: Path) -> None:
    copy_lessons(folder)
    for path in folder.glob("*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.insert(1, nbformat.v4.new_code_cell(SETUP))
        notebook.metadata.kernelspec = KERNEL
        nbformat.write(notebook, path)


def build_site(site: Path) -> None:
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
        command = [
            sys.executable,
            "-m",
            "jupyterlite_core",
            "build",
            "--output-dir",
            str(work / "_output"),
            "--no-sourcemaps",
        ]
        done = subprocess.run(command, cwd=work, capture_output=True, encoding="utf-8", errors="replace")
        if done.returncode:
            last = (done.stderr or done.stdout).strip().splitlines()[-1:]
            raise ObsError(f"JupyterLite could not build the site: {''.join(last)}")
        shutil.copytree(work / "_output", site, dirs_exist_ok=True)
