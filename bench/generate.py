#!/usr/bin/env python3
"""Write made-up companies, customers and orders, their true clusters, and large.lace."""

import argparse
import shutil
import sys
from itertools import islice
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from synthetic.shuffle import ShuffledTable
from synthetic.world import HEADERS, World

FILES = {"company": "companies.csv", "customer": "customers.csv", "order": "orders.csv"}
SPECIFICATION = Path(__file__).parent / "synthetic" / "large.lace"


def generate(rows: int, seed: int, out: Path) -> None:
    """Write exactly `rows` rows over the three tables, and ENTITY_clusters.csv for each."""
    random = Random(seed)
    out.mkdir(parents=True, exist_ok=True)
    # Three tables' piles are open at once, and some systems allow only 256 open files.
    piles = min(64, 1 + rows // 200_000)
    with TemporaryDirectory(dir=out) as scratch:
        tables = {entity: ShuffledTable(random, Path(scratch, entity), piles) for entity in FILES}
        for entity, cluster, cells in islice(World(random, rows).rows(), rows):
            tables[entity].add(cluster, cells)
        for entity, table in tables.items():
            table.finish(HEADERS[entity], out / FILES[entity], out / f"{entity}_clusters.csv")
    shutil.copyfile(SPECIFICATION, out / SPECIFICATION.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, required=True, help="rows in all tables together")
    parser.add_argument("--seed", type=int, default=1, help="the same seed gives the same files")
    parser.add_argument("--out", type=Path, required=True, help="the folder to write to")
    arguments = parser.parse_args()
    if arguments.rows < 0:
        parser.error("--rows cannot be negative")
    try:
        generate(arguments.rows, arguments.seed, arguments.out)
    except OSError as error:
        sys.exit(f"cannot write to {arguments.out}: {error}")


if __name__ == "__main__":
    main()
