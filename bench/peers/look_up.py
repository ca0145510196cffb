"""Look up records one at a time from Python, and print as JSON what the calls take.

Arguments: PACKAGE_FOLDER SPECIFICATION DATA_FOLDER NEW_RECORDS.
"""

import csv
import json
import sys
import time
from pathlib import Path


def main() -> None:
    package, specification, folder, records = sys.argv[1:]
    sys.path.insert(0, package)
    import laceplus

    problem = laceplus.Problem(specification, directory=folder)
    (table,) = problem.spec.tables
    solution = problem.solve()
    if solution is None:
        sys.exit("there is no solution")
    start = time.process_time()
    lookup = solution.lookup()
    index = time.process_time() - start

    wall, cpu, joined = [], [], []
    with Path(records).open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            before = time.perf_counter(), time.thread_time()
            found = lookup.record(table, row)
            cpu.append(time.thread_time() - before[1])
            wall.append(time.perf_counter() - before[0])
            members = [match["member"] for match in found["matches"] if match["joins"]]
            joined.append([row["id"], [name.partition(":")[2] for name in members]])
    print(json.dumps({"index": index, "wall": wall, "cpu": cpu, "joined": joined}))


if __name__ == "__main__":
    main()
