"""Start the dashboard and drive it in Chromium: for tests, benchmarks and screenshots."""

import io
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from playwright.sync_api import expect, sync_playwright

SERVE = [sys.executable, "-m", "percolab", "serve", "--no-browser"]
_APP = Path(__file__).parents[1] / "dashboard" / "app.py"
PANEL_SERVE = [sys.executable, "-m", "panel", "serve", str(_APP), "--address", "127.0.0.1"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
PIP_INSTALL = [*PIP, "install", "--no-compile", *OFFLINE]
BROWSERS = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
# A test is over before V8's optimised code or a small heap would pay off.
SHORT_LIVED = "--js-flags=--no-maglev --no-turbofan --min-semi-space-size=64 --single-threaded-gc"
PHONE = {"has_touch": True, "is_mobile": True, "device_scale_factor": 2}
# The curves on "Threshold" are its tallest chart. Under load, another may be drawn before them.
CURVES = "[...Bokeh.documents[0].all_models].find(m => m.type == 'Figure' && m.height > 350)"
_ALL_LAID_OUT = """[...Bokeh.index.all_views()]
  .filter((view) => view.model.type == "Figure").every((view) => view.has_finished())"""
PATIENCE = 120_000  # milliseconds; a first run compiles kernels
expect.set_options(timeout=PATIENCE)


def hear_ctrl_c():
    """A `preexec_fn`: a job that a shell started in the background is deaf to SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def served(command=SERVE, **options):
    """Yields the server's process, with its `url` and a function that reads its `log`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryFile() as log:
        # Not a session of its own, to which Linux would give as much time as to the browser.
        output = {"stdout": subprocess.DEVNULL, "stderr": log, "process_group": 0}
        process = subprocess.Popen([*command, "--port", str(port)], **output, **options)
        process.url = f"http://127.0.0.1:{port}/"
        process.log = lambda: os.pread(log.fileno(), 10**6, 0).decode()
        try:
            _wait_for_port(process, port)
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _wait_for_port(process, port):
    for _ in range(600):
        assert process.poll() is None, process.log()
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                time.sleep(0.3)  # that may have been the server's own check of the port
                if socket.socket().connect_ex(("127.0.0.1", port)) == 0:
                    return
        time.sleep(0.1)
    raise AssertionError("the server did not start")


@contextmanager
def chromium():
    with sync_playwright() as playwright, window(playwright) as browser:
        yield browser


@contextmanager
def window(playwright, **options):
    """It finds no host but this machine. Its profile folder keeps compiled scripts."""
    installed = next(filter(None, map(shutil.which, BROWSERS)), None)
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]
    flags += ["--disable-gpu", "--disable-software-rasterizer"]  # and so no WebGL
    flags += options.pop("args", [])
    with tempfile.TemporaryDirectory() as profile:
        browser = playwright.chromium.launch_persistent_context(
            profile, executable_path=installed, args=flags, **options
        )
        yield browser
        browser.close()


class Tab:
    """A tab that collects `problems`: requests to other hosts, and errors in the console.

    It takes over an empty `page` if it is given one.
    """

    def __init__(self, browser, url, size=(1280, 720), page=None):
        self.url, self.problems, self.sent = url, [], []
        self._has_uploaded, self._downloaded_at = False, 0.0
        self.page = page or browser.new_page()
        self.page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
        self.page.set_default_timeout(PATIENCE)
        self._listeners = {
            "request": self._check,
            "pageerror": lambda error: self.problems.append(str(error)),
            "console": lambda line: line.type == "error" and self.problems.append(line.text),
            "websocket": lambda socket: socket.on("framesent", lambda data: self.sent.append(data)),
        }
        for event, listener in self._listeners.items():
            self.page.on(event, listener)

    def empty(self):
        """Leave the page to another `Tab`."""
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)
        self.page.goto("about:blank")

    def _check(self, request):
        if not request.url.startswith((self.url, "data:", "blob:")):
            self.problems.append(f"request to {request.url}")

    def open(self, query="", path=""):
        self.page.goto(f"{self.url}{path}?{query}")
        self.page.locator("[data-state]").wait_for(state="attached")
        return self

    def settle(self):
        """While it waits, `expect` would describe the whole page again and again."""
        self.page.locator("[data-state=done]").wait_for(state="attached")
        return self

    def wait_for_address(self, text):
        return self.wait_until("text => decodeURIComponent(location.search).includes(text)", text)

    def wait_until(self, script, argument=None):
        """By default, Playwright would have the browser draw sixty frames a second meanwhile."""
        self.page.wait_for_function(script, arg=argument, polling=50)
        return self

    def control(self, role, label):
        """It unfolds the sidebar's rarer controls if this is one of them."""
        control = self.page.get_by_role(role, name=label, exact=True)
        more = self.page.get_by_role("button", name="More options")
        control.or_(more).first.wait_for()
        if not control.count():
            self.unfold()
        return control

    def unfold(self):
        # In one step, since a result may unfold them meanwhile.
        more = self.page.get_by_role("button", name="More options")
        more.evaluate_all("buttons => buttons.forEach((button) => button.click())")
        self.page.get_by_role("button", name="Fewer options").wait_for()

    def toggle(self, label, *options):
        """Press buttons of a group, such as the orders."""
        for option in options:
            self.control("group", label).get_by_role("button", name=str(option), exact=True).click()

    def choose(self, label, option):
        self.control("combobox", label).click()
        self.page.get_by_role("menuitem", name=option, exact=True).click()

    def enter(self, label, text):
        box = self.control("textbox", label)
        box.fill(text)
        box.press("Tab")

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def go(self, group, title):
        self.press(group)
        self.page.get_by_role("menuitem", name=title, exact=True).click()
        expect(self.page.locator("h1")).to_have_text(title)

    def upload(self, name, data, button=-1):
        """Through the page's last upload button, or another by its place."""
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
        if self._has_uploaded:  # two seconds after a file, the button empties itself
            self.page.evaluate("new Promise((resolve) => setTimeout(resolve, 2000))")
        self._has_uploaded = True
        self.page.locator("input[type=file]").nth(button).set_input_files(file)
        # The button is made anew to show the name. A file given to the old one would be lost.
        self.page.get_by_label(name, exact=True).wait_for(state="attached")

    def download(self, button):
        # Chromium drops downloads beyond ten a second.
        time.sleep(max(self._downloaded_at + 0.11 - time.monotonic(), 0))
        with self.page.expect_download() as started:
            button.click()
        self._downloaded_at = time.monotonic()
        return started.value.path().read_bytes()

    def chart(self, name):
        """In view, since only then is it drawn."""
        chart = self.page.locator(f".percolab-{name}")
        chart.scroll_into_view_if_needed()
        return chart

    def wait_for_charts(self):
        """Those in view. They may come after the results, and then tell the server their size."""
        for chart in self.page.locator(".chart:visible").all():
            if chart.bounding_box()["y"] < self.page.viewport_size["height"]:
                chart.locator(".bk-Figure").wait_for()
        return self.wait_until(_ALL_LAID_OUT)

    def plotted(self, chart):
        """A chart's points by series, from its CSV."""
        data = self.download(self.chart(chart).get_by_role("button", name="CSV"))
        table = pd.read_csv(io.BytesIO(data))
        table = table.dropna(subset=list(table)[1:3])  # lines of reference have one coordinate
        return {name: rows.iloc[:, [1, 2]].to_numpy() for name, rows in table.groupby("series")}

    def rows(self, table):
        """A table's cells, by the first of each row."""
        rows = self.page.locator(f"table[data-name={table}] tbody tr").all_inner_texts()
        return {row.split("\t")[0].strip(): row.split("\t")[1:] for row in rows}

    @property
    def answer(self):
        return self.page.locator(".answer")

    @property
    def alerts(self):
        return self.page.locator("p.alert")


def run_notebook(path, folder):
    """Return it with its outputs, from a run in that folder with this Python."""
    import nbclient
    import nbformat

    notebook = nbformat.read(path, as_version=4)
    client = nbclient.NotebookClient(
        notebook, timeout=300, resources={"metadata": {"path": folder}}
    )
    search = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return client.execute(env={**os.environ, "PATH": search})


def numbers(text):
    return [float(number) for number in re.findall(r"(?<![\w.])-?\d+\.?\d*(?:e-?\d+)?", text)]
