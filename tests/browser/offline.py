"""Run a module that cannot reach the network: python -m tests.browser.offline MODULE ARGUMENTS

Each attempt is printed and fails. Whatever address it is to listen on, it gets the loopback.
"""

import runpy
import socket
import sys

BLOCKED = "Blocked:"
EVENTS = "connect", "sendto", "getaddrinfo", "gethostbyname", "gethostbyaddr", "getnameinfo"


def block(event, arguments):
    if event.startswith("socket.") and event.removeprefix("socket.") in EVENTS:
        print(BLOCKED, event, arguments, flush=True)
        raise OSError("this process is offline")


def bind_to_loopback(self, address, bind=socket.socket.bind):
    bind(self, ("::1" if self.family == socket.AF_INET6 else "127.0.0.1", address[1]))


if __name__ == "__main__":
    sys.addaudithook(block)
    socket.socket.bind = bind_to_loopback
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
