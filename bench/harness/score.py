"""Pairwise scores, computed in one way for laceplus and for its peers."""

import csv
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from math import comb
from pathlib import Path


def pairs(sizes: Iterable[int]) -> int:
    """The number of pairs within classes of these sizes."""
    return sum(comb(size, 2) for size in sizes)


def read_clusters(files: Mapping[str, Path]) -> dict[str, str]:
    """Each object's cluster, from one file of ids and labels for each entity."""
    clusters = {}
    for entity, path in files.items():
        with path.open(encoding="utf-8", newline="") as file:
            rows = csv.reader(file)
            next(rows)
            clusters.update({f"{entity}:{key}": f"{entity}:{label}" for key, label in rows})
    return clusters


def f1(classes: list[list[str]], truth: Mapping[str, str]) -> str:
    merged = pairs(map(len, classes))
    true = pairs(Counter(truth.values()).values())
    right = sum(pairs(Counter(truth[name] for name in group).values()) for group in classes)
    return scores(merged, true, right)


def link_f1(classes: list[list[str]], links: Collection[frozenset[str]]) -> str:
    """The same for one-to-one links, where each class is a pair."""
    return scores(len(classes), len(links), sum(frozenset(pair) in links for pair in classes))


def scores(merged: int, true: int, right: int) -> str:
    precision, recall = right / max(merged, 1), right / max(true, 1)
    score = 2 * right / max(merged + true, 1)
    return f"F1 {score:.3f} (precision {precision:.3f}, recall {recall:.3f})"
