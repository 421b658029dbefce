"""Work in other processes: for pure Python, and for libraries that hold the GIL or ignore Ctrl-C.

`multiprocessing` would run the caller's script again in each worker, so a script without a `__main__` guard could not
call `jtr.train`. These workers import only what the work needs.
"""

import itertools
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from jtr.errors import JtrError

Task = TypeVar("Task")
Result = TypeVar("Result")

_WORKER = "import sys; sys.path[:] = sys.argv[2:]; from jtr.processes import serve; serve(int(sys.argv[1]))"


def serve(parent: int) -> None:
    """A worker's loop: a task from standard input, its outcome to standard output. It ends with its parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    outcomes = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not mix with the outcomes
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            work, task = pickle.load(sys.stdin.buffer)
            try:
                outcome: tuple[Any, Exception | None] = work(task), None
            except (JtrError, MemoryError) as error:
                outcome = None, error
            pickle.dump(outcome, outcomes)
            outcomes.flush()


def map_in_processes(work: Callable[[Task], Result], tasks: Iterable[Task], processes: int) -> Iterator[Result]:
    """The results of `work` on each task, in order. Only one task for each process is read ahead."""
    tasks = iter(tasks)
    workers: list[Any] = []
    busy: deque[Any] = deque()

    def assign(worker: Any, task: Task) -> None:
        pickle.dump((work, task), worker.stdin)
        worker.stdin.flush()
        busy.append(worker)

    try:
        first_tasks = list(itertools.islice(tasks, processes))
        command = [sys.executable, "-c", _WORKER, str(os.getpid()), *sys.path]
        for _ in first_tasks:  # in a process group of its own, a worker leaves Ctrl-C to its parent
            workers.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0))
        for worker, task in zip(workers, first_tasks, strict=True):
            assign(worker, task)
        while busy:
            worker = busy.popleft()
            result, error = pickle.load(worker.stdout)
            if error is not None:
                raise error
            for task in itertools.islice(tasks, 1):
                assign(worker, task)
            yield result
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        raise JtrError("a worker process died, most likely for lack of memory. Try again with threads=1.") from None
    finally:
        for worker in workers:
            worker.kill()
            with suppress(BrokenPipeError), worker:
                pass
