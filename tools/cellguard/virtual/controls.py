"""Lines typed on standard input, gathered without ever holding up the board."""

import os
import signal
import sys
import threading
import time
from queue import SimpleQueue

_RETRY_S = 0.1


def typed_lines() -> SimpleQueue[str]:
    """A queue that fills as lines come. The end of the input ends nothing."""
    lines: SimpleQueue[str] = SimpleQueue()
    if sys.platform != "win32":
        # Otherwise a shell stops a background job as soon as it reads the terminal.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    if sys.stdin is not None:
        threading.Thread(target=_gather, args=(sys.stdin.fileno(), lines), daemon=True).start()
    return lines


def _gather(descriptor: int, lines: SimpleQueue[str]) -> None:
    # The bare descriptor, since a thread that holds sys.stdin's lock makes the exit fail.
    unfinished = b""
    while True:
        try:
            data = os.read(descriptor, 4096)
        except OSError:
            data = b""
        if not data:
            # A named pipe gets another writer, and a background job comes to the foreground.
            time.sleep(_RETRY_S)
        *whole, unfinished = (unfinished + (data or b"\n")).split(b"\n")
        for line in filter(bytes.strip, whole):
            lines.put(line.decode("utf-8-sig", errors="replace"))
