"""One run, as it is served. Short requests, long ones and changes have threads of their own."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from jtr.errors import JtrError
from jtr.formats.lines import as_line
from jtr.server.batching import Batcher
from jtr.server.limits import MOST_CHARACTERS_UNDER_WAY, MOST_LINE_CHARACTERS, Refusal, require_at_most
from jtr.server.pair_file import PairFile
from jtr.translation.assistant import Assistant
from jtr.translation.corrections import same_source

T = TypeVar("T")

_SHORT = 1000  # characters of a request
_CHARACTERS_AT_A_TIME = 4000  # of a long one; then the others have their turn


def tidied(text: str) -> str:
    """As a line of a file would be read."""
    require_at_most(len(text), MOST_LINE_CHARACTERS, "characters in one line")
    return as_line(text, "the text", 1).replace("\0", " ")


def as_cell(text: str) -> str:
    """As it is read back from a file of pairs."""
    return tidied(text).replace("\t", " ").replace("\r", " ").strip()


class Direction:
    def __init__(self, assistant: Assistant, corrections: PairFile, glossary: PairFile) -> None:
        self.assistant, self._corrections, self._glossary = assistant, corrections, glossary
        assistant.learner.add_usable(corrections.pairs)
        assistant.use_glossary(assistant.glossary_of(glossary.pairs))
        self._batcher = Batcher(partial(assistant.texts, threads=1), assistant.threads)
        self._short, self._long, self._changing = map(ThreadPoolExecutor, (assistant.threads + 1, 1, 1))
        self._under_way = 0  # characters of long requests

    def close(self) -> None:
        self._batcher.close()
        for thread in (self._short, self._long, self._changing):
            thread.shutdown()

    async def translate(self, lines: Sequence[str]) -> list[str]:
        if _is_short(lines):
            return await self._batcher.translate(lines)
        return await self.for_lines(partial(self.assistant.texts, threads=self.assistant.threads), lines)

    async def for_lines(self, work: Callable[[Sequence[str]], list[T]], lines: Sequence[str]) -> list[T]:
        """`work` gives one result for each line."""
        if _is_short(lines):
            return await _run(self._short, work, lines)
        return [result for part in _parts(lines) for result in await _run(self._long, work, part)]

    async def aside(self, work: Callable[[], T], texts: Sequence[str]) -> T:
        """Work on whole texts. For long ones it is done in a thread, so that other requests go on."""
        return work() if _is_short(texts) else await _run(self._long, work)

    @contextmanager
    def admitting(self, texts: Sequence[str]) -> Iterator[None]:
        """Around all the work on a request's texts. It refuses long ones while too much is under way."""
        size = 0 if _is_short(texts) else _size(texts)
        if self._under_way + size > MOST_CHARACTERS_UNDER_WAY:
            cause = f"{self._under_way:,} characters of long requests are under way"
            raise Refusal(429, f"Slowdown: {cause}. Try again in a moment.")
        self._under_way += size
        try:
            yield
        finally:
            self._under_way -= size

    async def correct(self, pairs: Sequence[tuple[str, str]]) -> None:
        """When it returns, the corrections are on the disk and in use. If it fails, none is."""

        def change() -> None:
            aligned = self.assistant.learner.aligned(pairs)
            self._corrections.put(pairs)
            self.assistant.learner.add(pairs, aligned)

        await _run(self._changing, change)

    async def take_back(self, source: str) -> bool:
        def change() -> bool:
            self._corrections.remove(source)
            return self.assistant.forget(source)

        return await _run(self._changing, change)

    async def set_term(self, source: str, target: str | None) -> None:
        """None removes the term."""

        def change() -> None:
            others = [term for term in self._glossary.pairs if same_source(term[0]) != same_source(source)]
            if target is None and len(others) == len(self._glossary.pairs):
                raise JtrError("the glossary has no such term.")
            glossary = self.assistant.glossary_of(others if target is None else [*others, (source, target)])
            self._glossary.remove(source) if target is None else self._glossary.put([(source, target)])
            self.assistant.use_glossary(glossary)

        await _run(self._changing, change)


async def _run(thread: ThreadPoolExecutor, work: Callable[..., T], *arguments: Any) -> T:
    return await asyncio.get_running_loop().run_in_executor(thread, work, *arguments)


def _size(texts: Sequence[str]) -> int:
    return sum(map(len, texts)) + len(texts)


def _is_short(texts: Sequence[str]) -> bool:
    return _size(texts) <= _SHORT


def _parts(lines: Sequence[str]) -> Iterator[Sequence[str]]:
    start = size = 0
    for stop, line in enumerate(lines, 1):
        if (size := size + len(line) + 1) >= _CHARACTERS_AT_A_TIME or stop == len(lines):
            yield lines[start:stop]
            start, size = stop, 0
