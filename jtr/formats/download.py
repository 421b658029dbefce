"""Public corpora, downloaded once and checked against their checksums."""

import hashlib
import http.client
import os
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from jtr.errors import JtrError
from jtr.progress import log
from jtr.storage.atomic import replacing

_TIMEOUT_SECONDS = 60


@dataclass(frozen=True)
class RemoteFile:
    name: str  # in the cache
    path: str  # after the base URL
    sha256: str


@dataclass(frozen=True)
class Download:
    """`data.download`: files under one base URL."""

    url: str
    files: list[RemoteFile]
    cache: Path | None = None


def fetch(download: Download) -> Path:
    """The folder that holds the files."""
    root = download.cache or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "jtr"
    folder = root / hashlib.sha256("".join(file.sha256 for file in download.files).encode()).hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    for file in download.files:
        path = folder / Path(file.name).name
        if not path.exists() or _checksum(path) != file.sha256:
            _fetch_file(f"{download.url.rstrip('/')}/{file.path}", file.sha256, path)
    return folder


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _fetch_file(url: str, sha256: str, path: Path) -> None:
    log.info("Downloading %s", url)
    digest = hashlib.sha256()
    remedy = "Run the command again, or fetch the files yourself and set data.dir to their folder."
    with replacing(path, compress=False) as file:
        try:
            with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
                while block := response.read(1 << 16):
                    digest.update(block)
                    file.write(block)
        except (OSError, http.client.HTTPException, ValueError) as error:
            raise JtrError(f"{url}: the download failed ({error}). {remedy}") from None
        if digest.hexdigest() != sha256:
            raise JtrError(f"{url}: the download is cut off or altered (its checksum is wrong). {remedy}")
