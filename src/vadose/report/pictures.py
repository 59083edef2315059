"""A figure as a file, in a page, or in a notebook."""

import base64
import io

from matplotlib.figure import Figure

from vadose.errors import VadoseError
from vadose.ownership import write_output

_FORMATS = ("png", "pdf", "svg", "jpg")


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return _encoded(self, "png", dpi=100)


def format_of(target: str) -> str:
    ending = target.rpartition(".")[2].lower()
    if ending not in (*_FORMATS, "gif"):
        raise VadoseError(f"{target}: the ending sets the format; use {', '.join(_FORMATS)} or gif")
    return ending


def save(figure: Figure, target: str) -> None:
    write_output(target, _encoded(figure, format_of(target), dpi=130))


def as_data_url(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(_encoded(figure, "png", dpi=100)).decode()


def _encoded(figure: Figure, ending: str, dpi: int) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=ending, dpi=dpi, bbox_inches="tight")
    return content.getvalue()
