"""What every request passes through first: the checks of its site and of the load, and the answer to any failure."""

import traceback

from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from jtr.errors import FileSystemError, JtrError, LineError
from jtr.progress import log
from jtr.server.access import Access
from jtr.server.limits import MOST_REQUESTS, Refusal

_HEADERS = [
    (b"content-security-policy", b"default-src 'self'; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"),
    (b"x-content-type-options", b"nosniff"),
    (b"cache-control", b"no-store"),
]


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access, self._under_way = app, access, 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        self._under_way += 1
        try:
            self._admit(scope)
            await self._app(scope, receive, send_with_headers)
        except ClientDisconnect:
            pass
        except Exception as error:
            status, message = _explained(error)
            headers = {"retry-after": "1"} if status == 429 else {}
            text = message.encode(errors="replace").decode()
            await JSONResponse({"error": text}, status, headers)(scope, receive, send_with_headers)
        finally:
            self._under_way -= 1

    def _admit(self, scope: Scope) -> None:
        headers = {name: value.decode("latin-1") for name, value in scope["headers"]}
        origin, site = headers.get(b"origin"), headers.get(b"sec-fetch-site")
        self._access.check_site(headers.get(b"host", ""), origin, site, is_page=scope["path"] == "/")
        if self._under_way > MOST_REQUESTS and scope["path"] != "/health":
            raise Refusal(429, f"Slowdown: {MOST_REQUESTS} requests are under way. Try again in a moment.")


def _explained(error: Exception) -> tuple[int, str]:
    """No answer names a file of this machine, and no log line holds a user's text."""
    if isinstance(error, Refusal):
        return error.status, str(error)
    if isinstance(error, FileSystemError):
        log.error("%s", error)
        return 507, "The server could not write to its disk, so nothing was changed. Its log says why."
    if isinstance(error, LineError):
        return 400, "Invalid request: {1}. {2}.".format(*error.args)
    if isinstance(error, JtrError):
        return 400, f"Invalid request: {error}"
    log.error("%s%s", "".join(traceback.format_tb(error.__traceback__)), type(error).__name__)
    return 500, "Cannot translate text: the server has a fault. Its log says where."
