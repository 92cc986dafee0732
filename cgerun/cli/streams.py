"""Standard output and error, which may be closed or full, and are never sent control codes."""

import errno
import os
import sys
from collections.abc import Callable
from typing import Any, TextIO

from cgerun.errors import printable


def say(message: str) -> None:
    """A notice or an error, on standard error."""
    print(printable(message), file=sys.stderr)


class Guarded:
    """A stream that keeps its first failure and drops what follows, so the command can finish."""

    def __init__(self, stream: TextIO | None) -> None:
        self._was_closed = stream is None
        self._stream = stream or open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
        self._stream.reconfigure(errors="backslashreplace")  # type: ignore[attr-defined]
        self._failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._was_closed:
            self._failure = OSError(errno.EBADF, "it is closed")
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            self._failure = self._failure or error
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    def loss(self) -> OSError | None:
        """Why output was lost, unless the reader (such as `head`) simply had enough."""
        self.flush()
        reader_left = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
        return self._failure if self._failure and self._failure.errno not in reader_left else None
