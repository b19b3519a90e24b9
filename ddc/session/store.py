"""Workspaces in the server's memory, each under a random key that only its browser holds."""

import secrets
import threading
import time

from ddc.session.session import Workspace

IDLE_HOURS = 8
_SWEEP_SECONDS = 300


class Store:
    def __init__(self, idle_seconds: float = IDLE_HOURS * 3600) -> None:
        self._idle_seconds = idle_seconds
        self._held: dict[str, tuple[Workspace, float]] = {}
        self._lock = threading.Lock()
        self._sweeper = threading.Thread(target=self._sweep_forever, daemon=True)

    def add(self, workspace: Workspace) -> str:
        """Keys are made only here, so nobody can choose another visitor's."""
        key = secrets.token_urlsafe(32)
        with self._lock:
            self._held[key] = workspace, time.monotonic()
            if not self._sweeper.is_alive():
                self._sweeper.start()
        return key

    def get(self, key: str) -> Workspace | None:
        self._sweep()
        with self._lock:
            if key not in self._held:
                return None
            workspace, _ = self._held[key]
            self._held[key] = workspace, time.monotonic()
            return workspace

    def _sweep(self) -> None:
        oldest = time.monotonic() - self._idle_seconds
        with self._lock:
            self._held = {key: entry for key, entry in self._held.items() if entry[1] > oldest}

    def _sweep_forever(self) -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            self._sweep()
