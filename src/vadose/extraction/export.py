"""`vadose export`."""

from pathlib import Path

from vadose.config import Execution
from vadose.errors import VadoseError
from vadose.execution.clusters import ONLY_IF_ASKED, Clusters
from vadose.extraction.extract import answer
from vadose.extraction.request import Request
from vadose.extraction.variables import COMPANION_NAMES, Form
from vadose.store.export import check_target, write_export
from vadose.store.export_formats import warn_if_hollow
from vadose.store.root import Store
from vadose.store.tables import for_table
from vadose.summaries.depths import AVAILABLE

_FORMS = {
    ".nc": Form.WHOLE,
    ".zarr": Form.WHOLE,
    ".tif": Form.IMAGE,
    ".tiff": Form.IMAGE,
    ".csv": Form.TABLE,
    ".parquet": Form.TABLE,
}


def export(
    store: Store,
    request: Request,
    target: str,
    execution: Execution,
    clusters: Clusters = ONLY_IF_ASKED,
) -> bool:
    """Write the format that the target's ending names, and say whether every place was served."""
    ending = Path(target).suffix.lower()
    if (form := _FORMS.get(ending)) is None:
        raise VadoseError(
            f"{target}: the ending sets the format; use .nc, .tif, .csv, .parquet or .zarr"
        )
    if form is Form.IMAGE and request.has_places:
        raise VadoseError("series at places are not an image; export them as .csv, .parquet or .nc")
    check_target(target, execution.overwrite)
    found = answer(store, request, form, ending, execution, clusters)
    chosen = for_table(found.packed, found.names) if form is Form.TABLE else found.chosen
    write_export(chosen, target, {*AVAILABLE, *COMPANION_NAMES})
    if not request.has_places:
        warn_if_hollow(chosen, found.packed)
    return found.is_complete
