"""A class at once: kernels that each run a lesson and use its widgets. None may fail or pass 250 MB.

python -m benchmarks.classroom [--kernels 20] [--actions 40] [--lessons 00 03]
"""

import argparse
import asyncio
import json
import os
import shutil
import sys
import tempfile
import time
from contextlib import AsyncExitStack
from itertools import cycle, islice
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from benchmarks.verdicts import verdict
from obswidgets.cli.copies import lessons

LIMIT_MB = 250
STUDENT = Path(__file__).with_name("student.py")


async def attend(path: Path, seat: int, actions: int, room: AsyncExitStack) -> dict:
    """Run a lesson and work its controls. The kernel lives on until the whole class has finished."""
    notebook = nbformat.read(path, as_version=4)
    # In a namespace of its own, so that nothing clashes with the lesson's names.
    play = f"__import__('runpy').run_path({str(STUDENT)!r})['play']({actions}, seed={seat})"
    notebook.cells.append(nbformat.v4.new_code_cell(play))
    # Lessons save progress beside themselves, so each student works in a copy.
    home = room.enter_context(tempfile.TemporaryDirectory())
    shutil.copytree(path.parent, home, dirs_exist_ok=True)
    folder = {"metadata": {"path": home}}
    client = NotebookClient(
        notebook, kernel_name="python3", timeout=1800, startup_timeout=600, resources=folder
    )
    start = time.perf_counter()
    try:
        await room.enter_async_context(client.async_setup_kernel(cleanup_kc=True))
        await client.async_execute(cleanup_kc=False)
        printed = [output.text for output in notebook.cells[-1].outputs if "text" in output]
        result = json.loads(printed[-1].splitlines()[-1])
    except Exception as error:
        result = {"fault": f"{type(error).__name__}: {str(error)[-1500:]}"}
    return {"lesson": path.stem, "seconds": time.perf_counter() - start, **result}


async def hold_class(paths: list[Path], actions: int) -> list[dict]:
    async with AsyncExitStack() as room:
        return await asyncio.gather(*(attend(path, seat, actions, room) for seat, path in enumerate(paths)))


def figures(result: dict) -> str:
    if "fault" in result:
        return f"  {result['fault']}"
    return f"{result['widgets']:9}{result['actions']:9}{result['refused']:9}{result['peak_mb']:9.0f}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernels", type=int, default=20)
    parser.add_argument("--actions", type=int, default=40, help="for each kernel, spread over its widgets")
    parser.add_argument(
        "--lessons", nargs="+", default=[""], help="how their names start; default: all, in turn"
    )
    options = parser.parse_args()
    chosen = [path for path in lessons() if path.name.startswith(tuple(options.lessons))]
    if not chosen or options.kernels < 1:
        parser.error("that leaves no lesson to run")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As in the JupyterHub recipe.
    results = asyncio.run(hold_class(list(islice(cycle(chosen), options.kernels)), options.actions))

    print(f"{'lesson':32}{'seconds':>8}{'widgets':>9}{'actions':>9}{'refused':>9}{'peak MB':>9}")
    for result in results:
        print(f"{result['lesson']:32}{result['seconds']:8.1f}{figures(result)}")
    failed = sum("fault" in result for result in results)
    peak = max(result.get("peak_mb", 0) for result in results)
    print(f"\nkernels that failed: {failed} of {len(results)} (target 0): {verdict(failed == 0)}")
    print(f"peak memory: {peak:.0f} MB (target < {LIMIT_MB}): {verdict(0 < peak < LIMIT_MB)}")
    return int(failed > 0 or peak >= LIMIT_MB)


if __name__ == "__main__":
    sys.exit(main())
