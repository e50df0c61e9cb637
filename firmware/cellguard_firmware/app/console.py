"""The serial console's line discipline: echo, editing, and replies that never block.

A reply is any number of lines and then `ok` or `error: <cause>`. Each line ends in CR LF.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    from .seam import Hardware

LONGEST_LINE = 1200
_CTRL_C = 3
_BACKSPACES = (8, 127)
_LF = 10
_CR = 13
_BYTES_A_TURN = 64
# What may wait for a host that is not reading. Beyond it, the oldest is dropped.
_BACKLOG = 32


class Console:
    """`run(line)` carries a command out and returns its reply's lines, or raises ValueError.

    The lines may come lazily, and an empty one means "nothing yet". A reply that has no end
    is cut short by the next key.
    """

    def __init__(self, hardware: "Hardware", run: "Callable[[str], Iterable[str]]") -> None:
        self._hardware = hardware
        self._run = run
        self._line = bytearray()
        self._spoiled = ""
        self._previous = 0
        self._echo = bytearray()
        self._queue: list[Iterator[bytes]] = []
        self._sending = b""
        self._sent = 0

    def poll(self) -> bool:
        """Move some bytes each way. False on Ctrl-C, whose followers are left for the REPL."""
        for _ in range(_BYTES_A_TURN):
            byte = self._hardware.read_byte()
            if byte < 0:
                break
            if byte == _CTRL_C:
                return False
            ends_line = byte == _CR or (byte == _LF and self._previous != _CR)
            self._previous = byte
            if ends_line:
                self._enter()
                break
            if byte != _LF:
                self._type(byte)
        self._send()
        return True

    def _type(self, byte: int) -> None:
        echo = b""
        if byte in _BACKSPACES:
            # A character beyond ASCII, such as µ, is several bytes.
            end = len(self._line) - 1
            while end > 0 and self._line[end] & 0xC0 == 0x80:
                end -= 1
            if end >= 0:
                self._line = self._line[:end]
                echo = b"\b \b"
        elif byte < 32 and byte != 9:
            self._spoiled = "the line holds a control character"
        elif len(self._line) >= LONGEST_LINE:
            self._spoiled = f"the line is longer than {LONGEST_LINE} characters"
        else:
            self._line.append(byte)
            echo = bytes((byte,))
        if len(self._echo) <= LONGEST_LINE:
            self._echo.extend(echo)

    def _enter(self) -> None:
        line, spoiled = bytes(self._line), self._spoiled
        self._line, self._spoiled = bytearray(), ""
        self._queue.append(iter((bytes(self._echo) + b"\r\n",)))
        self._echo = bytearray()
        try:
            if spoiled:
                raise ValueError(spoiled)
            self._queue.append(self._reply(self._run(line.decode())))
        except UnicodeError:
            self._queue.append(iter((b"error: the line is not UTF-8 text\r\n",)))
        except ValueError as error:
            self._queue.append(iter((b"error: " + str(error)[:200].encode() + b"\r\n",)))
        del self._queue[:-_BACKLOG]

    def _reply(self, lines: "Iterable[str]") -> "Iterator[bytes]":
        for line in lines:
            if not line and (self._echo or len(self._queue) > 1):
                break
            yield line.encode() + b"\r\n" if line else b""
        yield b"ok\r\n"

    def _send(self) -> None:
        if self._sent == len(self._sending):
            self._sending, self._sent = b"", 0
            if self._queue:
                try:
                    self._sending = next(self._queue[0])
                except StopIteration:
                    self._queue.pop(0)
            elif self._echo:
                self._sending, self._echo = bytes(self._echo), bytearray()
        if self._sending:
            self._sent = self._hardware.write(self._sending, self._sent)
