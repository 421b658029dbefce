"""Who may use the server."""

import functools
import hmac
import ipaddress
import os
import socket
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from jtr.errors import JtrError, file_error
from jtr.formats.lines import read_lines
from jtr.server.limits import Refusal

KEY_VARIABLE = "JTR_API_KEY"


@dataclass(frozen=True)
class Access:
    key: str | None = field(repr=False)
    host_names: Collection[str]
    origins: Collection[str]

    @classmethod
    def of(
        cls, host: str, key_file: Path | None, without_key: bool, hosts: Collection[str], origins: Collection[str]
    ) -> Self:
        key = next(read_lines(key_file), "").strip() if key_file else os.environ.get(KEY_VARIABLE, "").strip()
        if key_file and not key:
            raise file_error(key_file, 1, "there is no key", "Write it on the first line")
        is_local = host == "localhost" or ((address := _address(host)) is not None and address.is_loopback)
        if not (key or is_local or without_key):
            remedy = f"Put a key in the variable {KEY_VARIABLE} or in api_key_file=FILE, or add without_key=true"
            raise JtrError(f"host={host} lets other machines translate and save corrections. {remedy}.")
        own = () if is_local else (host, socket.gethostname(), f"{socket.gethostname()}.local")
        return cls(
            key or None, {name.lower() for name in ("localhost", *own, *hosts)}, [each.rstrip("/") for each in origins]
        )

    def check_site(self, host: str, origin: str | None, site: str | None, is_page: bool) -> None:
        """From the headers Host, Origin and Sec-Fetch-Site.

        Another site's page shows in the last two, or in the first if that site's name has been pointed at this machine.
        """
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            name = ""
        if not (name in self.host_names or _address(name)):
            raise Refusal(403, "This server does not answer to that name. Start it with hosts=[NAME].")
        if origin in self.origins:
            return
        is_foreign = origin is not None and origin.partition("://")[2].lower() != host.lower()
        if is_foreign or (site in ("cross-site", "same-site") and not is_page):
            raise Refusal(403, "Pages of other sites may not use this server. Start it with origins=[ORIGIN].")

    def check_key(self, given: object) -> None:
        if self.key is None:
            return
        if not given:
            raise Refusal(400, "This server needs an API key. Send it as api_key.")
        if not hmac.compare_digest(str(given).encode(errors="replace"), self.key.encode(errors="replace")):
            raise Refusal(403, "Invalid API key")


@functools.lru_cache(16)
def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
