"""Count, or list by row number, the similar pairs in a one-column CSV file, with rapidfuzz."""

import argparse
import csv
import json
from pathlib import Path

import numpy
from rapidfuzz import process
from rapidfuzz.distance import JaroWinkler, Levenshtein

SCORERS = {
    "jaro_winkler": JaroWinkler.normalized_similarity,
    "levenshtein": Levenshtein.normalized_similarity,
}
# Without it, rounding would decide the scores that are exactly at the threshold.
TOLERANCE = 1e-9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("measure", choices=SCORERS)
    parser.add_argument("threshold", type=float, help="above 0.5")
    parser.add_argument("--list", action="store_true")
    arguments = parser.parse_args()
    with arguments.table.open(encoding="utf-8", newline="") as file:
        names = [name for (name,) in csv.reader(file)][1:]
    # A score below the cutoff is stored as 0, and any other is rounded to 1.
    matches = process.cdist(
        names,
        names,
        scorer=SCORERS[arguments.measure],
        score_cutoff=arguments.threshold - TOLERANCE,
        dtype=numpy.uint8,
        workers=-1,
    )
    left, right = numpy.divmod(numpy.flatnonzero(matches.view(bool)), len(names))
    pairs = numpy.column_stack((left, right))[left < right] + 1
    print(json.dumps(pairs.tolist() if arguments.list else len(pairs)))


if __name__ == "__main__":
    main()
