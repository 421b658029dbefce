"""Puts the routes and the page together, and listens."""

import gc
import signal
import socket
import threading
from collections.abc import Awaitable, Callable
from importlib import resources

import uvicorn
from fastapi import FastAPI, Request
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import JSONResponse, Response
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from jtr import __version__
from jtr.server import assistance, libretranslate
from jtr.server.guard import Guard
from jtr.server.service import Service

_PAGE_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/icon.svg": ("icon.svg", "image/svg+xml"),
}
_SECONDS_TO_FINISH = 300


class _Shortcut:
    """Calls the busiest route's function itself. It reads its own fields, so it needs none of FastAPI's layers."""

    def __init__(self, app: ASGIApp, route: APIRoute) -> None:
        self._app, self._route = app, route

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_ours = (scope["method"], scope["path"]) == ("POST", self._route.path)
        respond = await self._route.endpoint(Request(scope, receive)) if is_ours else self._app
        await respond(scope, receive, send)


def make_app(service: Service) -> ASGIApp:
    # FastAPI's own pages of documentation would load scripts from elsewhere.
    app = FastAPI(title="jtr", version=__version__, docs_url=None, redoc_url=None, redirect_slashes=False)
    app.include_router(compatible := libretranslate.routes(service))
    app.include_router(assistance.routes(service))
    for path, (name, media_type) in _PAGE_FILES.items():
        app.add_api_route(path, _file(name, media_type), include_in_schema=False)

    @app.exception_handler(HTTPException)
    async def as_error(_: Request, error: HTTPException) -> Response:
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)

    @app.exception_handler(Exception)
    async def leave_to_the_guard(_: Request, error: Exception) -> Response:
        raise error

    translating = next(each for each in compatible.routes if isinstance(each, APIRoute) and each.path == "/translate")
    guarded = Guard(_Shortcut(app, translating), service.access)
    if origins := list(service.access.origins):
        return CORSMiddleware(guarded, allow_origins=origins, allow_methods=["GET", "POST"], allow_headers=["*"])
    return guarded


def _file(name: str, media_type: str) -> Callable[[], Awaitable[Response]]:
    content = resources.files(__package__).joinpath(f"page/{name}").read_bytes()

    async def respond() -> Response:
        return Response(content, media_type=media_type)

    return respond


def run(service: Service, listener: socket.socket) -> None:
    """Until SIGTERM or Ctrl-C, and then until the requests under way are answered."""
    config = uvicorn.Config(
        make_app(service),
        lifespan="off",
        ws="none",
        access_log=False,  # an address may hold a key, or a user's text
        log_level="error",
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )
    server = uvicorn.Server(config)
    if threading.current_thread() is not threading.main_thread():
        return server.run([listener])
    # When it has finished, uvicorn passes the signal on to the earlier handler, which would end the process at once.
    earlier = signal.signal(signal.SIGTERM, lambda *_: setattr(server, "should_exit", True))
    gc.freeze()  # or each full collection would walk through all that is loaded, while requests wait
    try:
        server.run([listener])
    finally:
        gc.unfreeze()
        signal.signal(signal.SIGTERM, earlier)
