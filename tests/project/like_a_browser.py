"""Run the lessons that the arguments name, with no threads and none of the libraries that a browser lacks.

This is ordinary Python, so it cannot show that they run in Pyodide. It prints each lesson that ran, and
then where the package was found.
"""

import contextlib
import json
import sys
import threading
from pathlib import Path

ABSENT = "ipykernel jupyter_server jupyterlab latex2mathml nbconvert nbformat psutil tornado voila zmq"


class Absence:
    def find_spec(self, name, path=None, target=None):
        if name in ABSENT.split():
            raise ModuleNotFoundError(f"A browser has no {name}.", name=name)


def refuse_a_thread(thread):
    raise RuntimeError("can't start new thread")


def run(lesson, shell):
    from IPython.utils.capture import capture_output

    shell.reset()
    cells = json.loads(lesson.read_text(encoding="utf-8"))["cells"]
    with contextlib.chdir(lesson.parent):
        for cell in cells:
            source = "".join(cell["source"])
            if cell["cell_type"] != "code" or "%pip" in source:
                continue
            with capture_output() as shown:
                result = shell.run_cell(source)
            result.raise_error()
            assert "Traceback" not in shown.stdout + shown.stderr, shown.stdout + shown.stderr
            assert 'class="ow-fault' not in str([output.data for output in shown.outputs]), source


def main():
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    sys.meta_path.insert(0, Absence())
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    threading.Thread.start = refuse_a_thread
    for name in sys.argv[1:]:
        run(Path(name), shell)
        print(name)
    print(sys.modules["obswidgets"].__file__)


if __name__ == "__main__":
    main()
