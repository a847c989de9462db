"""Have this user's Jupyter server show the app at voila/render/app.ipynb. Run it in the server's folder."""

from pathlib import Path

from jupyter_core.paths import jupyter_config_dir, jupyter_data_dir

from obswidgets.cli import app_site
from obswidgets.cli.copies import lessons

CONFIG = """
from obswidgets.cli.app_site import open_page

c.VoilaConfiguration.prelaunch_hook = open_page
"""

app_site.write_notebook(Path.cwd(), lessons_url=f"lab/tree/notebooks/{lessons()[0].name}")
app_site.write_template(Path(jupyter_data_dir()))
Path(jupyter_config_dir()).mkdir(parents=True, exist_ok=True)
with Path(jupyter_config_dir(), "voila.py").open("a", encoding="utf-8") as config:
    config.write(CONFIG)
