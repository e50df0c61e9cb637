"""The board's end of a virtual serial port: a pseudo-terminal, or a loopback socket."""

import os
import select
import socket
import sys
from typing import Protocol

_CHUNK = 4096


class Port(Protocol):
    name: str

    def read(self) -> bytes:
        """What has arrived. Never waits."""

    def write(self, data: bytes) -> int:
        """Send what fits, and return how much that was. Never waits."""

    def close(self) -> None: ...


class SocketPort:
    """Serves one client at a time. With none, output is lost, as it is on a Pico."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self) -> bytes:
        # A client that has just left is noticed first, so that its successor is not turned away.
        called = select.select([self._listener], [], [], 0)[0]
        data = self._receive()
        if data or not called:
            return data
        try:
            caller, _ = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            return b""
        if self._client:
            caller.close()
        else:
            caller.setblocking(False)
            caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client = caller
        return b""

    def write(self, data: bytes) -> int:
        try:
            return self._client.send(data) if self._client else len(data)
        except BlockingIOError:
            return 0
        except OSError:
            return len(data)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _receive(self) -> bytes:
        try:
            if self._client and (data := self._client.recv(_CHUNK)):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._hang_up()
        return b""

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None


if sys.platform == "win32":
    NativePort = SocketPort
else:
    import tty

    class NativePort:
        """A pseudo-terminal. It holds the host's end open too, so that clients can come and go."""

        def __init__(self) -> None:
            self._near, self._far = os.openpty()
            tty.setraw(self._far)
            os.set_blocking(self._near, False)
            self.name = os.ttyname(self._far)

        def read(self) -> bytes:
            try:
                return os.read(self._near, _CHUNK)
            except BlockingIOError:
                return b""

        def write(self, data: bytes) -> int:
            try:
                return os.write(self._near, data)
            except BlockingIOError:
                return 0

        def close(self) -> None:
            os.close(self._near)
            os.close(self._far)


def open_port(as_socket: bool = False) -> Port:
    """A pseudo-terminal where the system has one to give, and otherwise a socket."""
    try:
        return SocketPort() if as_socket else NativePort()
    except OSError:
        return SocketPort()
