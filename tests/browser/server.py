"""The app's server, as a test starts and stops it."""

import os
import re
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
            self.port = port = probe.getsockname()[1]
        self.url, self._cwd = f"http://127.0.0.1:{port}", cwd
        self.command = [*ddc, "app", *arguments, "--port", str(port), "--no-browser"]
        # Its projects are saved here, and not among those of whoever runs it.
        self._folder = tempfile.TemporaryDirectory()
        self.data, self._output = Path(self._folder.name, "data"), Path(self._folder.name, "output")
        self.data.mkdir()
        self.environment = os.environ | {"DDC_DATA_DIR": str(self.data)} | environment

    def start(self, *arguments):
        with self._output.open("wb") as output:
            self.process = subprocess.Popen(
                [*self.command, *arguments], cwd=self._cwd, env=self.environment, stdout=output
            )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(1200):
            assert self.process.poll() is None, "the app stopped"
            try:
                direct.open(f"{self.url}/_stcore/health", timeout=1).close()
                break
            except OSError:
                time.sleep(0.1)

    @property
    def output(self):
        return self._output.read_text()

    @property
    def address(self):
        """As the command printed it."""
        return re.search(r"http\S+", self.output)[0]

    @property
    def secret(self):
        """The end of that address, which opens the file that the command was given."""
        return self.address.removeprefix(f"{self.url}/")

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
