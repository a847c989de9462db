"""Start the installed `obswidgets app` on loopback, and fetch its home page, a lesson and two widgets."""

import socket
import subprocess
import time
from urllib.request import ProxyHandler, build_opener

PATIENCE_SECONDS = 240
WIDGET = "application/vnd.jupyter.widget-view+json"
# What each page must hold.
PAGES = {
    "home": ['href="?page=explore"', 'href="?page=lessons"'],
    "basics/3_factorials.html": ["<h1", 'href="?page=glossary.html'],
    "build": ["<h1>Build a design</h1>", WIDGET],
    "analyse": ["<h1>Analyse my trial</h1>", WIDGET],
}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def read(url):
    with build_opener(ProxyHandler({})).open(url, timeout=PATIENCE_SECONDS) as answer:
        return answer.read().decode()


def wait_for(app, url):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while app.poll() is None and time.monotonic() < deadline:
        try:
            return read(url)
        except OSError:
            time.sleep(0.5)
    raise SystemExit("The app did not start.")


def main():
    port = free_port()
    url = f"http://127.0.0.1:{port}/"
    command = ["obswidgets", "app", "--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}"]
    with subprocess.Popen(command) as app:
        try:
            wait_for(app, url)
            for name, wanted in PAGES.items():
                page = read(f"{url}?page={name}")
                missing = [text for text in wanted if text not in page]
                if missing:
                    raise SystemExit(f"The page {name} lacks {missing}.")
                print(f"The page {name} answers.", flush=True)
        finally:
            app.terminate()


if __name__ == "__main__":
    main()
