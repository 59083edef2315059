"""Write a selection of a store as one file or one Zarr, for other software."""

import json
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import dask.config
import xarray as xr

from vadose.errors import VadoseError
from vadose.ownership import (
    delete_own,
    files_under,
    require_output_file,
    require_outside_stores,
    resolved,
)
from vadose.registry import PRODUCTS
from vadose.storage import filesystem, is_remote, reaching, writing
from vadose.store.contents import ZARR_ROOT, is_foreign_root, zarr_files
from vadose.store.days import records_class
from vadose.store.export_formats import WRITERS


def write_export(packed: xr.Dataset, target: str, added_arrays: Iterable[str]) -> None:
    """Write the format that the target's ending names. A failure leaves the old one.

    `added_arrays` are those that an earlier export may have, and no product has.
    """
    ending = Path(target).suffix.lower()
    # A draft on the target's own disk can be moved into place at once.
    place = resolved(target) if ending == ".zarr" else target
    beside = Path(tempfile.gettempdir()) if is_remote(target) else Path(place).parent
    with writing(str(beside) if is_remote(target) else target):
        beside.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=beside, prefix=".vadose-") as scratch:
            draft = Path(scratch, f"export{ending}")
            with dask.config.set(scheduler="synchronous"):
                WRITERS[ending](packed, draft)
            with reaching(target):
                if draft.is_dir():
                    _place_zarr(draft, place, added_arrays)
                else:
                    _place_file(draft, target)


def check_target(target: str, overwrite: bool) -> None:
    is_zarr = Path(target).suffix.lower() == ".zarr"
    require_outside_stores(target)
    system, path = filesystem(target)
    with reaching(target):
        exists = system.lexists(path)
        if not is_zarr:
            require_output_file(target)
        elif exists and (system.isfile(path) or not _is_replaceable(target)):
            raise VadoseError(
                f"{target} exists, and is not an export of Vadose's; choose another name"
            )
    if exists and not overwrite:
        raise VadoseError(f"{target} exists; choose another name, or add --overwrite")


def _is_replaceable(target: str) -> bool:
    """Say whether a folder is empty, or is a Zarr that `export` wrote."""
    system, path = filesystem(target)
    try:
        content = system.cat_file(f"{path}/{ZARR_ROOT}")
    except FileNotFoundError:
        return not any(files_under(target))
    if not is_remote(target) and any(Path(target, x).is_dir() for x in files_under(target)):
        return False  # A link to a folder, which an array of that name would be written through.
    with suppress(ValueError, KeyError, TypeError):
        # A store's own years, wherever they have been moved, name a tile or have no shards.
        is_tile = "tile" in json.loads(content)["attributes"]
        return not is_foreign_root(content) and not is_tile and b"sharding_indexed" in content
    return False


def _place_zarr(draft: Path, target: str, added_arrays: Iterable[str]) -> None:
    """Replace an export's own files, and leave any others that its folder has gained."""
    if not is_remote(target) and not Path(target).exists():
        draft.rename(target)
        return
    arrays = {name for product in PRODUCTS for name in records_class(product).layout.array_names}
    old_files = zarr_files(target, {*arrays, *added_arrays})
    # The root comes first and is never away, so that a killed export is still known as one.
    _place_file(draft / ZARR_ROOT, f"{target}/{ZARR_ROOT}")
    delete_own(target, lambda name: name != ZARR_ROOT and old_files.fullmatch(name))
    for name in sorted(files_under(draft.as_posix())):
        if name != ZARR_ROOT:
            _place_file(draft / name, f"{target}/{name}")


def _place_file(draft: Path, target: str) -> None:
    if is_remote(target):
        system, path = filesystem(target)
        system.put_file(str(draft), path)  # Unlike `put`, it expands no glob.
    else:
        Path(target).parent.mkdir(parents=True, exist_ok=True)
        draft.replace(target)
