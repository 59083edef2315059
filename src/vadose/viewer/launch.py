"""Start the viewer, once it is known that there is something to show."""

import os
import sys
import threading
import webbrowser
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from vadose.errors import VadoseError
from vadose.selection import Selection
from vadose.store.root import Store

if TYPE_CHECKING:
    from vadose.viewer.server import Viewer


def start_viewer(
    store: Store, product: str | None, selection: Selection, port: int | None
) -> "Viewer":
    try:
        import_module("bokeh")
    except ImportError:
        raise VadoseError(
            'the viewer needs Bokeh, which is not installed; run pip install ".[view]" in '
            "Vadose's folder"
        ) from None
    from vadose.viewer.page import Page
    from vadose.viewer.server import Viewer
    from vadose.viewer.shelf import Shelf

    checked = [Shelf(store, selection)]
    checked[0].first_view(product)

    def take_shelf() -> Shelf:
        """The first page uses what the check has read. A later one sees the store afresh."""
        return checked.pop() if checked else Shelf(store, selection)

    return Viewer(partial(Page, url=store.url, take_shelf=take_shelf, product=product), port)


def open_in_browser(url: str) -> None:
    """With no desktop, do nothing: Python would start a text browser in the terminal."""
    has_desktop = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    if has_desktop or sys.platform != "linux":
        # Some browsers' commands return only when they are closed.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
