"""The public call that serves."""

import socket
from collections.abc import Sequence
from contextlib import ExitStack, closing
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

from jtr.errors import JtrError, UsageError, file_system_errors
from jtr.formats.lines import FilePath
from jtr.progress import log
from jtr.server.access import Access
from jtr.settings import Between, check_value
from jtr.translation.run import Run, with_search

Port = Annotated[int, Between(0, 65535)]


@file_system_errors()
def serve(
    runs: Run | Sequence[Run],
    system: str | Sequence[str] | None = None,
    *,
    host: str = "127.0.0.1",
    port: int = 5000,
    corrections: FilePath | Sequence[FilePath] | None = None,
    glossary: FilePath | Sequence[FilePath] | None = None,
    search: dict[str, Any] | None = None,
    api_key_file: FilePath | None = None,
    without_key: bool = False,
    hosts: Sequence[str] = (),
    origins: Sequence[str] = (),
) -> None:
    """Serve LibreTranslate's API and a page for translators, until the process is interrupted or gets SIGTERM.

    Args:
        runs: What `jtr.load_run` returns, or one for each direction.
        system: One name for all runs, or one for each. By default, the best on dev.
        port: 0 takes any free one.
        corrections: For each run, a TSV or JSON Lines file that is read and added to. By default it is
            `corrections.SOURCE-TARGET.tsv` in the working folder.
        glossary: Likewise, by default `glossary.SOURCE-TARGET.tsv`.
        search: Changes to the search, as in `{"beam": 10}`.
        api_key_file: Its first line is the key that clients must send. The variable `JTR_API_KEY` does the same.
        without_key: Allow a `host` that other machines can reach, although there is no key.
        hosts: Further names by which clients reach this machine.
        origins: Sites whose pages may use the server, as in `"https://example.org"`.
    """
    if not all(map(find_spec, ("fastapi", "uvicorn", "python_multipart"))):
        raise JtrError("serving needs FastAPI and uvicorn. In jtr's folder, run: pip install '.[server]'")
    from jtr.server import app
    from jtr.server.direction import Direction
    from jtr.server.pair_file import PairFile
    from jtr.server.service import Service
    from jtr.translation.assistant import Assistant

    runs = list(runs) if isinstance(runs, list | tuple) else [runs]  # type: ignore[list-item]
    if not runs or not all(isinstance(run, Run) for run in runs):
        raise UsageError("runs must be what jtr.load_run returns, or a list of those.")
    names, sites = check_value(list[str], hosts, "hosts"), check_value(list[str], origins, "origins")
    access = Access.of(host, check_value(Path | None, api_key_file, "api_key_file"), without_key, names, sites)
    systems = check_value(list[str], system, "system")
    settings = zip(
        runs,
        _one_each(systems * len(runs) if len(systems) == 1 else systems, len(runs), "system"),
        _one_each(check_value(list[Path], corrections, "corrections"), len(runs), "corrections"),
        _one_each(check_value(list[Path], glossary, "glossary"), len(runs), "glossary"),
        strict=True,
    )
    directions: dict[tuple[str, str], Direction] = {}
    with ExitStack() as stack:
        listener, paths = stack.enter_context(_listener(host, check_value(Port, port, "port"))), set[Path]()
        for run, asked, *given in settings:
            name, stored = run._system(asked)
            assistant = Assistant(name, with_search(stored, search or {}), run._loader)
            if (languages := assistant.languages) in directions:
                cause = f"{run.path} is a second run from {languages[0]} to {languages[1]}"
                raise JtrError(f"{cause}. Serve one run for each direction.")
            files = []
            for path, kind in zip(given, ("corrections", "glossary"), strict=True):
                path = path or Path("{}.{}-{}.tsv".format(kind, *languages).replace("/", "_"))
                if path.resolve() in paths:
                    raise JtrError(f"{path} is named twice. Give each run its own corrections, and its own glossary.")
                paths.add(path.resolve())
                files.append(stack.enter_context(closing(PairFile(path, languages))))
            directions[languages] = stack.enter_context(closing(Direction(assistant, *files)))
            learned = len(assistant.learner)
            log.info("%s to %s: %s, with %d corrections. New ones go to %s.", *languages, name, learned, files[0].path)
        service, (address, port) = Service(directions, access), listener.getsockname()[:2]
        log.info("Serving on http://%s:%d", f"[{address}]" if ":" in address else address, port)
        app.run(service, listener)


def _one_each(values: list[Any], count: int, name: str) -> list[Any]:
    if values and len(values) != count:
        raise JtrError(f"{name} has {len(values)} values for {count} runs. Give one for each, as in {name}=[A,B].")
    return values or [None] * count


def _listener(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=1024
        )
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        raise JtrError(f"cannot listen on {host}, port {port}: {cause}. Choose another port= or host=.") from None
