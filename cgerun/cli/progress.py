"""Show on standard error how far a long run has got."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cgerun.cli.streams import say

_QUIET = 30.0  # seconds between lines


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal. Elsewhere, as in a log, a line now and then."""
    if sys.stderr.isatty():
        from cgerun.report.render.terminal import progress_bar

        with progress_bar(label) as advance:
            yield advance
    else:
        yield lines(label)


def lines(label: str, clock: Callable[[], float] = time.monotonic) -> Callable[[float], None]:
    start = last = clock()

    def advance(share: float) -> None:
        nonlocal last
        if (now := clock()) - last >= _QUIET and share < 1:
            last = now
            say(f"{label}: {int(100 * share)}% after {now - start:.0f} s.")

    return advance
