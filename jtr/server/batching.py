"""Short requests that arrive while others are being translated make one batch."""

import asyncio
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import NamedTuple

Result = list[str] | Exception

_LEAST_SHARE = 4  # requests, if so many wait; a change of threads costs the same for any number


class _Request(NamedTuple):
    lines: Sequence[str]
    answer: asyncio.Future[list[str]]


class Batcher:
    """Each thread takes its next batch by itself, so that no core waits for the event loop."""

    def __init__(self, translate: Callable[[Sequence[str]], list[str]], cores: int) -> None:
        self._translate, self._cores = translate, cores
        self._waiting: SimpleQueue[_Request | None] = SimpleQueue()
        # One more than the cores, which takes over while another waits for the interpreter's lock.
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(cores + 1)]
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        self._waiting.put(None)
        for thread in self._threads:
            thread.join()

    async def translate(self, lines: Sequence[str]) -> list[str]:
        self._waiting.put(request := _Request(lines, asyncio.get_running_loop().create_future()))
        return await request.answer

    def _work(self) -> None:
        while batch := self._next_batch():
            results = self._each_translated([request.lines for request in batch])
            with suppress(RuntimeError):  # a second Ctrl-C has closed the loop
                batch[0].answer.get_loop().call_soon_threadsafe(_answer, batch, results)

    def _next_batch(self) -> list[_Request]:
        """A core's share of the waiting requests; none at the end."""
        taken = [self._waiting.get()]
        with suppress(Empty):
            for _ in range(max(self._waiting.qsize() // self._cores, _LEAST_SHARE - 1)):
                taken.append(self._waiting.get_nowait())
        if None in taken:
            self._waiting.put(None)  # for the next thread
        return [request for request in taken if request]

    def _each_translated(self, requests: list[Sequence[str]]) -> list[Result]:
        """One request's fault is not the others'."""
        try:
            texts = iter(self._translate([line for lines in requests for line in lines]))
        except Exception as error:
            return [error] if len(requests) == 1 else [self._each_translated([lines])[0] for lines in requests]
        return [[next(texts) for _ in lines] for lines in requests]


def _answer(batch: Sequence[_Request], results: Sequence[Result]) -> None:
    for (_, answer), result in zip(batch, results, strict=True):
        if answer.cancelled():
            continue
        if isinstance(result, Exception):
            answer.set_exception(result)
        else:
            answer.set_result(result)
