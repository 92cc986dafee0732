"""Run the same function on many items: here, in worker processes, or on a Dask cluster."""

import signal
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from cgerun.errors import InputError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")
Work = Callable[[Any, Any], Any]

_shared: Any = None  # in a worker process: what every item needs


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
        elif min(self.jobs, len(items)) > 1:
            finished = _in_processes(work, shared, items, min(self.jobs, len(items), 60))
        else:
            finished = ((i, work(shared, item)) for i, item in enumerate(items))
        answers = {}
        try:
            for i, answer in finished:
                answers[i] = answer
                if self.progress:
                    self.progress(len(answers) / len(items))
        finally:
            finished.close()  # type: ignore[attr-defined]
        return [answers[i] for i in range(len(items))]


def _start_worker(shared: Any) -> None:
    global _shared
    _shared = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers


def _work(work: Work, item: Any) -> Any:
    return work(_shared, item)


def _in_processes(
    work: Work, shared: Any, items: Sequence[Any], jobs: int
) -> Iterator[tuple[int, Any]]:
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed

    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, (shared,))
    try:
        futures = {pool.submit(_work, work, item): i for i, item in enumerate(items)}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenExecutor:
        raise InputError(
            "A worker process was lost, perhaps for lack of memory. Try fewer --jobs."
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown()


def _on_dask(
    work: Work, shared: Any, items: Sequence[Any], address: str
) -> Iterator[tuple[int, Any]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install cgerun with its `dask` extra.") from None
    try:
        with distributed.Client(address, timeout=10, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
            # Every worker gets a copy, so the loss of one costs only the items that it had begun.
            [copy] = client.scatter([shared], broadcast=True, hash=False)
            futures = {
                client.submit(work, copy, item, pure=False): i for i, item in enumerate(items)
            }
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
    except Exception as error:  # Dask raises a different type for each way in which a cluster fails
        raise InputError(
            f"The Dask cluster at {address} failed: {error!s:.200}. Check the address, and that its "
            "workers run this version of cgerun."
        ) from None
