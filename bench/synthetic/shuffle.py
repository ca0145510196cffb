"""Shuffling more rows than should be held in memory."""

from pathlib import Path
from random import Random


class ShuffledTable:
    """Deals rows into random piles on disk. Shuffling each pile then gives a uniform order."""

    def __init__(self, random: Random, scratch: Path, piles: int) -> None:
        self._random = random
        scratch.mkdir()
        self._piles = [
            (scratch / str(pile)).open("w+", encoding="utf-8", newline="") for pile in range(piles)
        ]

    def add(self, cluster: str, cells: list[str]) -> None:
        """The first cell is the id. No cell holds a comma, a quote or a line end."""
        pile = self._piles[int(self._random.random() * len(self._piles))]
        pile.write(f"{cluster},{','.join(cells)}\n")

    def finish(self, header: str, rows_path: Path, truth_path: Path) -> None:
        with (
            rows_path.open("w", encoding="utf-8", newline="") as rows,
            truth_path.open("w", encoding="utf-8", newline="") as truth,
        ):
            rows.write(f"{header}\n")
            truth.write("id,cluster\n")
            for pile in self._piles:
                with pile:
                    pile.seek(0)
                    lines = pile.readlines()
                self._random.shuffle(lines)
                for line in lines:
                    cluster, _, row = line.partition(",")
                    rows.write(row)
                    truth.write(f"{row.partition(',')[0]},{cluster}\n")
