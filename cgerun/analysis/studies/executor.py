"""Run the same function on many items: here, in worker processes, or on a Dask cluster."""

import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from cgerun.errors import InputError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")
Work = Callable[[Any, Any], Any]
Finished = Generator[tuple[int, Any], None, None]  # the place of each item, and its answer
_MOST_PROCESSES = 60  # Windows can wait on no more
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_WORKERS = 60


@dataclass(frozen=True)
class Executor:
    jobs: int = 1
    scheduler: str | None = None
    progress: Callable[[float], None] | None = None

    def map(
        self, work: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item]
    ) -> list[Answer]:
        """`shared` goes to each worker once. The answers come in the order of the items."""
        if self.scheduler:
            finished = _on_dask(work, shared, items, self.scheduler)
        elif (jobs := min(self.jobs, len(items), _MOST_PROCESSES)) > 1:
            finished = _in_processes(work, shared, items, jobs)
        else:
            finished = ((i, work(shared, item)) for i, item in enumerate(items))
        answers = {}
        try:
            for i, answer in finished:
                answers[i] = answer
                if self.progress:
                    self.progress(len(answers) / len(items))
        finally:
            finished.close()
        return [answers[i] for i in range(len(items))]


def _serve(pipe: Any) -> None:
    """A worker process: take the work and what it shares, then answer one item at a time."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    with suppress(EOFError, OSError):
        work, shared = pipe.recv()
        while True:
            place, item = pipe.recv()
            pipe.send((place, work(shared, item)))


def _in_processes(work: Work, shared: Any, items: Sequence[Any], jobs: int) -> Finished:
    """On plain pipes, because the standard pools can hang when their workers are ended midway."""
    import multiprocessing
    from multiprocessing.connection import wait

    context, waiting = multiprocessing.get_context("spawn"), enumerate(items)
    workers = {}
    try:
        with _interrupts_held():
            for _ in range(jobs):
                ours, theirs = context.Pipe()
                worker = context.Process(target=_serve, args=(theirs,), daemon=True)
                worker.start()
                workers[ours] = worker
                theirs.close()
        busy: list[Any] = list(workers)
        for pipe in busy:
            pipe.send((work, shared))
            pipe.send(next(waiting))
        while busy:
            pipe = cast(Any, wait(busy)[0])
            answer = pipe.recv()
            busy.remove(pipe)
            if following := next(waiting, None):
                pipe.send(following)
                busy.append(pipe)
            yield answer
    except (EOFError, OSError):
        raise InputError(
            "A worker process was lost, perhaps for lack of memory. Try fewer --jobs."
        ) from None
    finally:
        for worker in workers.values():
            worker.kill()
            worker.join()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Processes started meanwhile inherit the hold, so Ctrl-C cannot break into their start-up."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it later would lift the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _on_dask(work: Work, shared: Any, items: Sequence[Any], address: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install cgerun with its `dask` extra.") from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        with client:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_WORKERS)
            # Every worker gets a copy, so the loss of one costs only the items that it had begun.
            [copy] = client.scatter([shared], broadcast=True, hash=False)
            futures = {
                client.submit(work, copy, item, pure=False): i for i, item in enumerate(items)
            }
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
    except Exception as error:  # Dask raises a different type for each way in which a cluster fails
        raise InputError(
            f"The Dask cluster at {address} failed: {error!s:.200}. Check the address, and that "
            "its workers run this version of cgerun."
        ) from None
