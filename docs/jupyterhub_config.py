"""Add this to a JupyterHub's configuration: each student gets the lessons, and lands on the first."""

import sysconfig

c = get_config()  # noqa: F821 (JupyterHub provides it)

# Where obswidgets and jupyterhub-singleuser are installed. Change it if students have their own environment.
scripts = sysconfig.get_path("scripts")

# This runs as the student, in their home folder, at every start. It never overwrites their edits.
start = 'PATH="$0:$PATH"; obswidgets export obswidgets-lessons; exec jupyterhub-singleuser "$@"'
c.Spawner.cmd = ["sh", "-c", start, scripts]
c.Spawner.default_url = "/lab/tree/obswidgets-lessons/00_start_here.ipynb"

# A class shares the cores: one kernel must not start a thread on each.
c.Spawner.environment.update({"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"})
