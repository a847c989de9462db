"""Every benchmark, one after another: python -m benchmarks. Each also runs alone, with its own options."""

import subprocess
import sys
import time

missed = []
for name in (
    "peers",
    "mixed",
    "targets",
    "traits",
    "reading",
    "explorer",
    "builder",
    "laboratory",
    "classroom",
):
    print(f"\n== python -m benchmarks.{name}", flush=True)
    start = time.monotonic()
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        missed.append(name)
    print(f"({time.monotonic() - start:.0f} s)", flush=True)
if missed:
    sys.exit(f"\nA target was missed in: {', '.join(missed)}")
