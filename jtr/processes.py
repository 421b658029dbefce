"""Work in other processes: for pure Python, and for libraries that hold the GIL or ignore Ctrl-C."""

import itertools
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from jtr.errors import JtrError

Task = TypeVar("Task")
Result = TypeVar("Result")


def _serve(parent: int) -> None:
    """The parent handles Ctrl-C, and a worker ends when its parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def map_in_processes(work: Callable[[Task], Result], tasks: Iterable[Task], processes: int) -> Iterator[Result]:
    """Results in order. Only a few tasks are read ahead."""
    tasks = iter(tasks)
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _serve, (os.getpid(),))
    try:
        waiting: deque[Future[Result]] = deque(
            pool.submit(work, task) for task in itertools.islice(tasks, 2 * processes)
        )
        while waiting:
            yield waiting.popleft().result()
            waiting.extend(pool.submit(work, task) for task in itertools.islice(tasks, 1))
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        if isinstance(error, BrokenProcessPool):
            raise JtrError("a worker process died, most likely for lack of memory. Try again with threads=1.") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)
