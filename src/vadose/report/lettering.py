"""A user's name for a place as a title: never read as TeX, and in a font that has its letters."""

import logging
from contextlib import suppress

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes

log = logging.getLogger(__name__)

_LONGEST = 60


def set_title(axis: Axes, name: str, after: str = "") -> None:
    """Title a panel with a name, and any words of ours after it."""
    name = " ".join(name.split())
    if len(name) > _LONGEST:  # Names that begin alike often differ at their ends.
        name = f"{name[: _LONGEST - 16]}…{name[-15:]}"
    families, missing = _fonts_for(name)
    if missing:
        log.warning(
            "no font here has all the letters of %r, so the plot gives their codes; "
            "install one that has, such as one of the Noto fonts",
            name,
        )
        name = "".join(ascii(x)[1:-1] if x in missing else x for x in name)
    axis.set_title(name + after, parse_math=False, usetex=False, fontfamily=families)


def _fonts_for(text: str) -> tuple[list[str], set[str]]:
    """Return the fonts to try in turn, and the letters that none of them has."""
    families = list(rcParams["font.family"])
    missing = set(text) - _letters_in(font_manager.findfont(font_manager.FontProperties()), text)
    # Matplotlib's own list of fonts is cached, and would lack one that was just installed.
    for path in sorted(font_manager.findSystemFonts()) if missing else ():
        with suppress(OSError, RuntimeError):  # A font of bitmaps, or a damaged one.
            if found := missing & _letters_in(path, text):
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                missing -= found
    return families, missing


def _letters_in(font: str, text: str) -> set[str]:
    known = font_manager.get_font(font).get_charmap()
    return {letter for letter in text if ord(letter) in known}
