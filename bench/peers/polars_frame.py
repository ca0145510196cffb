"""Solve a polars frame, and print as JSON what that costs beyond having the frame. For Linux.

Arguments: PACKAGE_FOLDER SPECIFICATION RECORDS CLUSTERS, where the last is a file to write.
"""

import json
import re
import sys
import time
from pathlib import Path


def memory(field: str) -> int:
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) * 1024 if found else 0


def main() -> None:
    package, specification, records, clusters = sys.argv[1:]
    sys.path.insert(0, package)
    import polars as pl

    import laceplus

    frame = pl.read_csv(records, infer_schema=False)
    # polars hands back what it no longer needs a little later, which would hide our growth.
    time.sleep(2)
    Path("/proc/self/clear_refs").write_text("5")
    held, wall, cpu = memory("VmRSS"), time.perf_counter(), time.process_time()

    spec = laceplus.Specification.open(specification)
    (table,) = spec.tables
    solution = laceplus.Problem(spec, {table: frame}).solve()
    result = solution.clustered(table) if solution else frame

    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(json.dumps({"wall": wall, "cpu": cpu, "memory": memory("VmHWM") - held}))
    result.select("id", "id_cluster").write_csv(clusters)


if __name__ == "__main__":
    main()
