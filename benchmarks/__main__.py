"""`python -m benchmarks [NAME ...]` prints each figure beside its goal."""

import logging
import os
import sys
import tempfile
from pathlib import Path

os.environ.update(DO_NOT_TRACK="1", AWS_EC2_METADATA_DISABLED="true")

from benchmarks import drought, extraction, land, planning, s3, stations, tiles, viewer, workers

BENCHMARKS = {
    function.__name__: function
    for function in (
        *(tiles.disaggregation, tiles.profile, tiles.clip, land.land_model, drought.drought),
        *(stations.collocation, stations.ismn, viewer.viewer, extraction.extraction),
        *(workers.memory, workers.scaling, s3.requests, planning.planning, planning.start_up),
    )
}

if __name__ == "__main__":
    logging.getLogger("vadose").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="vadose-bench-") as scratch:
        for name in sys.argv[1:] or BENCHMARKS:
            for line in BENCHMARKS[name](Path(os.environ.get("VADOSE_BENCH_FOLDER", scratch))):
                print(f"{name}: {line}", flush=True)
