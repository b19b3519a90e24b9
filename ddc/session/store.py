"""Sessions in the server's memory, each under a random key that only its browser holds."""

import secrets
import threading
import time

from ddc.session.session import Session

IDLE_HOURS = 8
_SWEEP_SECONDS = 300


class Store:
    """Holds sessions by key, and forgets those that have long been idle."""

    def __init__(self, idle_seconds: float = IDLE_HOURS * 3600) -> None:
        self._idle_seconds = idle_seconds
        self._held: dict[str, tuple[Session, float]] = {}  # with the time of its last use
        self._lock = threading.Lock()
        self._sweeper = threading.Thread(target=self._sweep_forever, daemon=True)

    def add(self, session: Session) -> str:
        """Hold a session under a new key. Keys are made only here, so nobody can choose one."""
        key = secrets.token_urlsafe(32)
        with self._lock:
            self._held[key] = session, time.monotonic()
            if not self._sweeper.is_alive():
                self._sweeper.start()
        return key

    def get(self, key: str) -> Session | None:
        self._sweep()
        with self._lock:
            if key not in self._held:
                return None
            session, _ = self._held[key]
            self._held[key] = session, time.monotonic()
            return session

    def _sweep(self) -> None:
        oldest = time.monotonic() - self._idle_seconds
        with self._lock:
            self._held = {key: (s, used) for key, (s, used) in self._held.items() if used > oldest}

    def _sweep_forever(self) -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            self._sweep()
