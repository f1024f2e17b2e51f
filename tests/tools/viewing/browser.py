"""Open a file in headless Chromium, and hear its requests and errors over the DevTools pipe."""

import json
import os
import shutil
import subprocess
import threading
from contextlib import contextmanager
from tempfile import TemporaryDirectory

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)

_QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
_QUIET += " --disable-component-update --disable-sync --remote-debugging-pipe"
_PATIENCE_S = 120  # a stuck browser is killed after this; generous, for a busy machine


class Tab:
    """A tab of a Chromium process that talks DevTools on its standard input and output."""

    def __init__(self, process):
        self._process = process
        self._buffer = b""
        self._calls = 0
        self._session = {}
        self._events = []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        """Send a DevTools command, and wait for its result."""
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self._receive()).get("id") != self._calls:
            pass
        return answer["result"]

    def open(self, path, width_px):
        """Return the URLs that the page asked for, and what it put on the console."""
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=width_px,
            height=800,
            deviceScaleFactor=1,
            mobile=False,
        )
        self._events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self._has_loaded():
            pass
        return self.requests_and_errors()

    def requests_and_errors(self):
        """Return the URLs and the console's messages since the page was opened."""
        urls = [params["request"]["url"] for params in self._heard("Network.requestWillBeSent")]
        return urls, self._heard(
            "Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown"
        )

    def evaluate(self, expression):
        """Return the value of a JavaScript expression. A promise is waited for."""
        answer = self.call(
            "Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer["result"].get("description")
        return answer["result"].get("value")

    def _has_loaded(self):
        state = self.evaluate("location.protocol + document.readyState")
        return state == "file:complete" and self._heard("Page.loadEventFired")

    def _heard(self, *methods):
        return [event["params"] for event in self._events if event.get("method") in methods]

    def _receive(self):
        while b"\0" not in self._buffer:
            chunk = self._process.stdout.read(1 << 20)
            assert chunk, "Chromium has ended"
            self._buffer += chunk
        text, _, self._buffer = self._buffer.partition(b"\0")
        self._events.append(json.loads(text))
        return self._events[-1]


@contextmanager
def chromium_tab():
    """Start Chromium with a new profile, and yield a tab."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [CHROMIUM, *_QUIET.split(), f"--user-data-dir={profile}"]
        if os.geteuid() == 0:
            command.append("--no-sandbox")
        # Chromium talks on descriptors 3 and 4.
        on_pipe = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh"]
        with subprocess.Popen(
            on_pipe + command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        ) as process:
            watchdog = threading.Timer(_PATIENCE_S, process.kill)
            watchdog.start()
            try:
                yield Tab(process)
            finally:
                watchdog.cancel()
                process.terminate()
