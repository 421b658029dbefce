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
from pathlib import Path

import psutil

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
    """Each line's translation, and the seconds that all took."""
    rest, found, start = iter(lines), {}, time.perf_counter()

    async def work() -> None:
        async with Client(port) as client:
            for line in rest:
                found[line] = (await client.post("/translate", q=line))["translatedText"]

    await asyncio.gather(*(work() for _ in range(_CLIENTS)))
    return found, time.perf_counter() - start


async def delays(port: int, lines: list[str]) -> list[list[Cell]]:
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
        corrected = [
            await milliseconds(("/suggest", {"q": line, "s": line}), ("/translate", {"q": line}))
            for line in lines[:100]
        ]
    timings = {
        "A short request": alone,
        "The same beside a long one": beside,
        "Saving a correction and using it": corrected,
    }
    return [[f"{name}, ms: median and slowest", statistics.median(each), max(each)] for name, each in timings.items()]


def numbered(lines: list[str], start: int, stop: int) -> Iterator[str]:
    """Each with a word that no other has, so that no cache can stop growing by luck."""
    return (f"{lines[number % len(lines)]} x{number}" for number in range(start, stop))


def main(run: Path, source: Path, system: list[str], requests: int, folder: Path) -> Table:
    lines = [line for line in read_lines(source) if line.strip()]
    (folder / "input").write_text("".join(f"{line}\n" for line in lines))
    decoding = [
        measure(jtr("decode", f"model={run}", *system), each, folder / "output").seconds
        for each in (None, folder / "input")
    ]
    command = [sys.executable, "-m", "jtr", "serve", f"model={run}", "port=0", *system]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as server:
        try:
            port = next(int(line.rpartition(":")[2]) for line in server.stderr or () if line.startswith("Serving"))
            found, seconds = asyncio.run(translate_all(port, lines))
            same = sum(found[line] == text for line, text in zip(lines, read_lines(folder / "output"), strict=True))
            rows: list[list[Cell]] = [
                [
                    "Sentences a second: jtr decode after its start, and 16 clients",
                    len(lines) / (decoding[1] - decoding[0]),
                    len(lines) / seconds,
                ],
                ["Translations that are the same, and all", same, len(lines)],
            ]
            megabytes = []
            for start, stop in itertools.pairwise(range(0, requests + 1, max(requests // 4, 1))):
                asyncio.run(translate_all(port, numbered(lines, start, stop)))
                megabytes.append(psutil.Process(server.pid).memory_info().rss >> 20)
            rows += [
                [f"MB after each quarter of {requests:,} more requests", ", ".join(map(str, megabytes)), None]
            ] * bool(requests)
            return Table("", ["", "", ""], [*rows, *asyncio.run(delays(port, lines))])
        finally:
            server.terminate()


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.serving", description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("source", type=Path)
    parser.add_argument("--system")
    parser.add_argument("--requests", type=int, default=100_000, help="for measuring the memory")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        chosen = [f"system={options.system}"] if options.system else []
        print(main(options.run.resolve(), options.source, chosen, options.requests, Path(scratch)).markdown())
