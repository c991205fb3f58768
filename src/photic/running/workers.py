"""Where blocks run: on this computer's threads, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from itertools import islice
from threading import Event
from typing import Any

from photic.errors import InputError
from photic.kernels.threads import this_thread, thread_count, threads
from photic.running.block import Block, Finished, run_block
from photic.version import __version__

# Blocks are numbered, and made only when there is room for them.
Tasks = Iterable[tuple[int, Block]]
Results = Generator[tuple[int, Finished], None, None]
Partial = Callable[[dict[int, float]], None]  # told how far each running block is

_SECONDS_BETWEEN_REPORTS = 0.2
_SECONDS_TO_CONNECT = 10


def in_turn(tasks: Tasks, report: Partial) -> Results:
    """Run one block after another. A large one spreads its kernels over the threads."""
    for number, block in tasks:
        try:
            finished = run_block(block, partial(_report_one, report, number))
        except CancelledError as stop:
            raise (stop.__cause__ or stop) from None
        yield number, finished


def _report_one(report: Partial, number: int, done: int, total: int) -> None:
    try:
        report({number: done / total})
    except InputError as error:  # which the block would take for a fault of its columns
        raise CancelledError from error


def on_threads(tasks: Tasks, report: Partial) -> Results:
    """Run a block on each thread. Where fewer blocks are left than threads, they share the spare ones."""
    waiting, count = iter(tasks), thread_count()
    shares: dict[int, float] = {}
    running: dict[Future[Finished], int] = {}
    stopped = False

    def run(number: int, block: Block) -> Finished:
        def note(done: int, total: int) -> None:
            if stopped:
                raise CancelledError
            shares[number] = done / total
            this_thread.count = max(1, count // max(1, len(running)))

        with threads(1):
            return run_block(block, note)

    with ThreadPoolExecutor(count, "photic-block") as pool:
        try:
            while True:
                # One block more than there are threads keeps them busy while a finished one is stored.
                for number, block in islice(waiting, count + 1 - len(running)):
                    running[pool.submit(run, number, block)] = number
                if not running:
                    return
                for future in wait(running, _SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
                report({number: shares.get(number, 0.0) for number in running.values()})
        finally:
            stopped = True


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Dask client for a scheduler's address. A client that is given is used as it is, and left open."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    if find_spec("distributed") is None:
        raise InputError("a cluster needs Dask", "Run: pip install 'photic[cluster]'", key="--scheduler")
    from distributed import Client

    try:
        if not scheduler.strip():
            raise ValueError("it is empty")
        client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at '{scheduler}' ({error})",
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786",
            key="--scheduler",
        ) from None
    with client:
        yield client


def on_cluster(client: Any, tasks: Tasks, report: Partial) -> Results:
    """Run blocks on the workers, which need not share a disk. Dask gives those of a worker that dies to another."""
    waiting, news = iter(tasks), Event()
    running: dict[Any, int] = {}
    try:
        while True:
            with _cluster_errors():
                slots = sum(client.nthreads().values())
            if not slots and not running and not _has_a_worker(client):
                raise InputError("the cluster has no workers", "Start some with `dask worker`", key="--scheduler")
            for number, block in islice(waiting, max(0, slots + 2 - len(running))):
                future = client.submit(_on_worker, replace(block, path=None), __version__, pure=False)
                future.add_done_callback(lambda _: news.set())
                running[future] = number
            if not running:
                return
            news.wait(5 * _SECONDS_BETWEEN_REPORTS)
            news.clear()
            report({})
            for future in [each for each in running if each.done()]:
                with _cluster_errors():
                    finished = future.result()
                yield running.pop(future), finished
    finally:
        for future in running:
            future.release()


def _has_a_worker(client: Any) -> bool:
    """Waits a little, since a cluster may still be starting."""
    with suppress(TimeoutError):
        client.wait_for_workers(1, timeout=6 * _SECONDS_TO_CONNECT)
    return bool(client.nthreads())


@contextmanager
def _cluster_errors() -> Iterator[None]:
    import distributed

    try:
        yield
    except distributed.KilledWorker:
        cure = "Give the workers more memory or lower blocks.columns, and run again with --resume"
        raise InputError("several workers died while running the same block", cure, key="--scheduler") from None
    except (OSError, CancelledError):
        cure = "Start it again, and run again with --resume"
        raise InputError("the connection to the cluster was lost", cure, key="--scheduler") from None


def _on_worker(block: Block, version: str) -> Finished:
    if version != __version__:
        cause = f"a worker has Photic {__version__}, and this computer {version}"
        raise InputError(cause, "Install the same version everywhere", key="--scheduler")
    with threads(1):
        return run_block(block)
