"""`jtr serve` under load, beside `jtr decode`. The clients run on the same machine.

python -m benchmarks.serving RUN SOURCE_FILE [--system NAME] [--requests N]
"""

import argparse
import asyncio
import itertools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import AsyncExitStack, contextmanager
from pathlib import Path

import psutil
import uvloop

from benchmarks.measuring import jtr, measure
from jtr.formats.lines import read_lines
from jtr.reports.tables import Cell, Table

_CLIENTS = 16


class Client:
    """One connection that stays open. It is plain, so that it takes little of the cores."""

    def __init__(self, port: int) -> None:
        self._port = port

    async def __aenter__(self) -> "Client":
        self._reader, self._writer = await asyncio.open_connection("127.0.0.1", self._port)
        languages = json.loads(await self._send("GET /languages", b""))
        self._direction = {"source": languages[0]["code"], "target": languages[0]["targets"][0]}
        return self

    async def __aexit__(self, *_: object) -> None:
        self._writer.close()

    async def _send(self, route: str, body: bytes) -> bytes:
        head = f"{route} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
        self._writer.write(f"{head}\r\n\r\n".encode() + body)
        answer = await self._reader.readuntil(b"\r\n\r\n")
        content = await self._reader.readexactly(int(answer.partition(b"content-length:")[2].split()[0]))
        if not answer.startswith(b"HTTP/1.1 200"):
            raise SystemExit(content.decode())
        return content

    async def post(self, path: str, **fields: object) -> dict[str, str]:
        return json.loads(await self._send(f"POST {path}", json.dumps(self._direction | fields).encode()))


async def translate_all(port: int, lines: Iterable[str]) -> tuple[dict[str, str], float]:
    """Each line's translation, and the seconds that all took after the clients had connected."""
    rest, found = iter(lines), {}

    async def work(client: Client) -> None:
        for line in rest:
            found[line] = (await client.post("/translate", q=line))["translatedText"]

    async with AsyncExitStack() as stack:
        clients = [await stack.enter_async_context(Client(port)) for _ in range(_CLIENTS)]
        start = time.perf_counter()
        await asyncio.gather(*map(work, clients))
        return found, time.perf_counter() - start


async def delays(port: int, lines: list[str]) -> Table:
    async with Client(port) as short, Client(port) as long:

        async def milliseconds(*requests: tuple[str, dict[str, str]]) -> float:
            start = time.perf_counter()
            for path, fields in requests:
                await short.post(path, **fields)
            return 1000 * (time.perf_counter() - start)

        alone = [await milliseconds(("/translate", {"q": line})) for line in lines[:100]]
        under_way, beside = asyncio.create_task(long.post("/translate", q="\n".join(lines)[:190_000])), []
        for line in itertools.takewhile(lambda _: not under_way.done(), itertools.cycle(lines)):
            beside.append(await milliseconds(("/translate", {"q": line})))

        async def corrections(sources: list[str]) -> list[float]:
            requests = ((("/suggest", {"q": line, "s": line}), ("/translate", {"q": line})) for line in sources)
            return [await milliseconds(*both) for both in requests]

        corrected = await corrections(lines[:100])
        correcting = asyncio.create_task(corrections(lines[100:200]))
        await translate_all(port, itertools.takewhile(lambda _: not correcting.done(), itertools.cycle(lines[200:])))
    timings = {
        "A short request": alone,
        "The same beside a long one": beside,
        "Saving a correction and using it": corrected,
        f"The same beside {_CLIENTS} clients": correcting.result(),
    }
    rows: list[list[Cell]] = [[name, statistics.median(each), max(each)] for name, each in timings.items()]
    return Table("Delays", ["Milliseconds", "Median", "Slowest"], rows)


def numbered(lines: list[str], start: int, stop: int) -> Iterator[str]:
    """Each with a word that no other has, so that no cache can stop growing by luck."""
    return (f"{lines[number % len(lines)]} x{number}" for number in range(start, stop))


@contextmanager
def serving(settings: list[str], folder: Path) -> Iterator[tuple[int, psutil.Process]]:
    """A new server's port and process."""
    command = [sys.executable, "-m", "jtr", "serve", "port=0", *settings]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as server:
        try:
            port = next(int(line.rpartition(":")[2]) for line in server.stderr or () if line.startswith("Serving"))
            yield port, psutil.Process(server.pid)
        finally:
            server.terminate()


def throughput(settings: list[str], lines: list[str], repeats: int, folder: Path) -> Table:
    """`jtr decode` and a new server take turns, so that neither has seen the lines. Their starts do not count."""
    (folder / "input").write_text("".join(f"{line}\n" for line in lines))
    rounds = []
    for _ in range(repeats):
        starting, whole = (
            measure(jtr("decode", *settings), each, folder / "output").seconds for each in (None, folder / "input")
        )
        with serving(settings, folder) as (port, _):
            found, seconds = uvloop.run(translate_all(port, lines))
        same = sum(found[line] == text for line, text in zip(lines, read_lines(folder / "output"), strict=True))
        rounds.append([len(lines) / (whole - starting), len(lines) / seconds, (whole - starting) / seconds, same])
    names = [
        "Sentences a second of jtr decode",
        f"Those of {_CLIENTS} clients",
        "The clients' over jtr decode's",
        f"The same translations, of {len(lines):,}",
    ]
    rows: list[list[Cell]] = [
        [name, statistics.median(each), min(each), max(each)]
        for name, each in zip(names, zip(*rounds, strict=True), strict=True)
    ]
    return Table("Throughput", ["", "Median", "Least", "Most"], rows)


def memory(port: int, server: psutil.Process, lines: list[str], requests: int) -> Table:
    rows: list[list[Cell]] = []
    for start, stop in itertools.pairwise(range(0, requests + 1, max(requests // 5, 1))):
        uvloop.run(translate_all(port, numbered(lines, start, stop)))
        rows.append([stop, server.memory_info().rss >> 20])
    return Table("Memory", ["After so many requests", "MB"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.serving", description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("source", type=Path)
    parser.add_argument("--system")
    parser.add_argument("--repeats", type=int, default=9, help="for measuring the throughput")
    parser.add_argument("--requests", type=int, default=100_000, help="for measuring the memory")
    options = parser.parse_args()
    chosen = [f"model={options.run.resolve()}", *([f"system={options.system}"] if options.system else [])]
    given = [line for line in read_lines(options.source) if line.strip()]
    with tempfile.TemporaryDirectory() as scratch:
        print(throughput(chosen, given, options.repeats, Path(scratch)).markdown(), flush=True)
        with serving(chosen, Path(scratch)) as (number, process):
            if options.requests:
                print(memory(number, process, given, options.requests).markdown(), flush=True)
            print(uvloop.run(delays(number, given)).markdown())
