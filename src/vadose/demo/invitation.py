"""The demo's last words: the command that opens its store in the viewer."""

import os
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path


def viewer_invitation(folder: str) -> str:
    """Return a few lines, of which the last can be pasted into the shell that ran the demo."""
    words = [*_program(), "view", str(Path(folder).expanduser().absolute() / "store")]
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    first = "" if find_spec("bokeh") else 'add the viewer with `pip install "vadose[view]"`, and '
    return f"\nTo browse the maps and series, {first}run:\n{command}"


def _program() -> list[str]:
    """`make demo` does not put its environment on the PATH, which may also have another Vadose."""
    own = shutil.which("vadose", path=Path(sys.executable).parent)
    if own is None:
        return [sys.executable, "-m", "vadose"]
    on_path = shutil.which("vadose")
    return ["vadose" if on_path and Path(on_path).samefile(own) else own]
