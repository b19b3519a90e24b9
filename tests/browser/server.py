"""The app's server, as a test starts and stops it."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path


class App:
    """The app's server, which can be killed and started again at the same address."""

    def __init__(self, *arguments, cwd=None, ddc=(sys.executable, "-m", "ddc"), **environment):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.url, self._cwd = f"http://127.0.0.1:{port}", cwd
        self._command = [*ddc, "app", *arguments, "--port", str(port), "--no-browser"]
        # Its projects are saved here, and not among those of whoever runs it.
        self._folder = tempfile.TemporaryDirectory()
        self.data = Path(self._folder.name)
        self._environment = os.environ | {"DDC_DATA_DIR": str(self.data)} | environment

    def start(self, *arguments):
        command = [*self._command, *arguments]
        self.process = subprocess.Popen(command, cwd=self._cwd, env=self._environment)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(1200):
            assert self.process.poll() is None, "the app stopped"
            try:
                direct.open(f"{self.url}/_stcore/health", timeout=1).close()
                break
            except OSError:
                time.sleep(0.1)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()


@contextmanager
def running_app(*arguments, **options):
    with App(*arguments, **options) as app:
        yield app.url
