"""A Bokeh server on loopback, in a thread of its own, which answers only its own page."""

import asyncio
import errno
import re
import socket
import threading
from collections.abc import Callable
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.core.templates import get_env
from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler

from vadose.errors import VadoseError, one_line

_LOOPBACK = "127.0.0.1"
_HOSTS = (_LOOPBACK, "localhost")
_PATHS = re.compile(r"/|/ws|/favicon\.ico|/static/.*")
"""Bokeh has others, for embedding, which any site could ask for."""
_TEMPLATE = """{% extends base %}
{% block preamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; connect-src 'self' ws:">
{% endblock %}
{% block postamble %}<style>
  /* A scroll bar that came and went would resize the map, and have it read again. */
  html { overflow-y: scroll; }
  body { padding: 4px 8px; background: white; }
</style>{% endblock %}
"""
_PATIENCE = 5.0  # s


class Viewer:
    """A viewer that is being served. As the value of a notebook's cell, it shows itself."""

    def __init__(self, fill: Callable[[Document], object], port: int | None) -> None:
        self._sockets = _bind(port)
        self.url = f"http://{_LOOPBACK}:{self._sockets[0].getsockname()[1]}/"
        self._fill = fill
        # Its own loop, so that the page answers while a notebook's kernel is busy.
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="vadose-view", daemon=True)
        self._thread.start()

    def wait(self) -> None:
        """Return once the viewer is closed."""
        while self._thread.is_alive():
            self._thread.join(1)  # Windows cannot interrupt a wait that has no end.

    def close(self) -> None:
        """Stop serving, and free the port."""
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join(_PATIENCE)

    def __enter__(self) -> "Viewer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Vadose's viewer at {self.url}>"

    def _repr_html_(self) -> str:
        return (
            f'<iframe src="{self.url}" title="Vadose" style="width: 100%; height: 720px; '
            f'border: 0"></iframe><a href="{self.url}" target="_blank">Open it in a tab</a>'
        )

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        def fill(document: Document) -> None:
            document.template = get_env().from_string(_TEMPLATE)
            self._fill(document)

        application = _OwnPageOnly(
            {"/": Application(FunctionHandler(fill))}, extra_websocket_origins=list(_HOSTS)
        )
        http = HTTPServer(application)
        http.add_sockets(self._sockets)
        server = BaseServer(IOLoop.current(), application, http)
        server.start()
        await self._closing.wait()
        server.stop()


class _OwnPageOnly(BokehTornado):
    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        """Refuse a site that points its own name at loopback, or opens a socket from its page.

        Any port will do, so that one which SSH forwards may have another number.
        """
        own = f"http://{request.host}"
        is_own = request.host_name in _HOSTS and request.headers.get("Origin", own) == own
        if is_own and _PATHS.fullmatch(request.path):
            return super().find_handler(request, **options)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        """Serve the scripts from here, whatever BOKEH_RESOURCES says, and only those needed."""
        return Resources(
            mode="server", root_url="/", components=["bokeh", "bokeh-widgets"], log_level="warn"
        )


def _bind(port: int | None) -> list[socket.socket]:
    if port is not None and not 0 <= port <= 65535:
        raise VadoseError(f"--port {port} is not from 1 to 65535; leave it out for a free one")
    try:
        return bind_sockets(port or 0, _LOOPBACK)
    except OSError as error:
        why = "is taken" if error.errno == errno.EADDRINUSE else f"is refused ({one_line(error)})"
        raise VadoseError(
            f"--port {port} {why}; name another, or leave it out for a free one"
        ) from None
