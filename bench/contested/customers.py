"""Write a made-up customer file, records.csv, and its known duplicates, truth_clusters.csv.

Names follow the 1990 US census frequencies (package `names`). People live in households, some are
twins or share a parent's name, and their copies move house, marry, use nicknames, swap names, make
typos and leave cells empty. Run it with the Python of `scripts/python-env customers`.
"""

import argparse
import csv
import datetime
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from random import Random
from string import ascii_lowercase, digits
from typing import TypeVar

import names
import nicknames

STREETS = {
    "Street": "St",
    "Avenue": "Ave",
    "Road": "Rd",
    "Drive": "Dr",
    "Lane": "Ln",
    "Court": "Ct",
}
# Each column, with the share of its cells that are empty.
EMPTY = {
    "first_name": 0.02,
    "last_name": 0.02,
    "born": 0.15,
    "street": 0.1,
    "city": 0.05,
    "zip": 0.1,
    "phone": 0.4,
    "email": 0.5,
}

Item = TypeVar("Item")
Record = dict[str, str]


def drawer(rng: Random, items: Sequence[Item], weights: Sequence[float]) -> Callable[[], Item]:
    totals = list(accumulate(weights))
    return lambda: rng.choices(items, cum_weights=totals)[0]


def census(rng: Random, file: str) -> Callable[[], str]:
    rows = [line.split() for line in Path(names.FILES[file]).read_text().splitlines()]
    # The census rounds the frequencies of rare names to zero.
    weights = [max(float(row[1]), 0.00017) for row in rows]
    return drawer(rng, [row[0].title() for row in rows], weights)


def typo(rng: Random, text: str) -> str:
    at = rng.randrange(len(text))
    other = rng.choice(digits if text[-1].isdigit() else ascii_lowercase)
    before, after = text[:at], text[at + 1 :]
    if text[-1].isdigit():
        return before + other + after if text[at].isdigit() else text
    swapped = before + after[:1] + text[at] + after[1:]
    edits = [before + other + after, before + after, before + other + text[at:], swapped]
    return rng.choice(edits) or text


class Population:
    """The places and names for a file of about `rows` rows, and the people drawn from them."""

    def __init__(self, rng: Random, rows: int) -> None:
        self.rng = rng
        self.given = [census(rng, "first:male"), census(rng, "first:female")]
        self.surname = census(rng, "last")
        self.short = nicknames.NickNamer()
        endings = ["ton", "ville", "field", " Springs", "burg"]
        cities = [self.surname() + rng.choice(endings) for _ in range(max(20, rows // 2000))]
        city = drawer(rng, cities, [1 / (rank + 3) for rank in range(len(cities))])
        codes = rng.sample(range(1000, 99999), min(40000, max(40, rows // 400)))
        zips = [(f"{code:05}", city()) for code in codes]
        self.place = drawer(rng, zips, [rng.lognormvariate(0, 0.8) for _ in zips])
        self.roads = {
            code: [f"{self.surname()} {rng.choice(list(STREETS))}" for _ in range(25)]
            for code, _ in zips
        }

    def phone(self) -> str:
        rng = self.rng
        return f"{rng.randint(201, 989)}-{rng.randint(200, 999)}-{rng.randint(0, 9999):04}"

    def day(self) -> str:
        days = datetime.timedelta(self.rng.randrange(26000))
        return (datetime.date(1935, 1, 1) + days).isoformat()

    def home(self) -> Record:
        code, town = self.place()
        number = int(self.rng.paretovariate(0.4)) % 2000 + self.rng.randrange(60)
        road = self.rng.choice(self.roads[code])
        return {"street": f"{number} {road}", "city": town, "zip": code}

    def copy(self, person: Record) -> Record:
        rng, row = self.rng, dict(person)
        if rng.random() < 0.2:
            row |= self.home()
        if rng.random() < 0.2:
            row["phone"] = self.phone()
        if rng.random() < 0.04:
            row["last_name"] = self.surname()
        if rng.random() < 0.15:
            known = sorted(self.short.nicknames_of(row["first_name"]))
            row["first_name"] = rng.choice(known or [row["first_name"][0]]).title()
        if rng.random() < 0.3:
            row["street"] = " ".join(STREETS.get(word, word) for word in row["street"].split())
        if rng.random() < 0.02:
            row["first_name"], row["last_name"] = row["last_name"], row["first_name"]
        for column, text in row.items():
            if rng.random() < (0.12 if column.endswith("name") else 0.05):
                row[column] = typo(rng, text)
        return row

    def cells(self, record: Record) -> list[str]:
        return ["" if self.rng.random() < EMPTY[column] else record[column] for column in EMPTY]

    def people(self) -> Iterator[list[list[str]]]:
        """The rows of one person after another, household by household."""
        rng = self.rng
        while True:
            shared = self.home() | {"last_name": self.surname(), "phone": self.phone()}
            last: Record | None = None
            for _ in range(rng.choices([1, 2, 3, 4], [40, 35, 15, 10])[0]):
                person = shared | {"first_name": rng.choice(self.given)(), "born": self.day()}
                if last and rng.random() < 0.06:
                    alike = rng.choice(["born", "first_name"])
                    person[alike] = last[alike]
                if rng.random() < 0.6:
                    person["phone"] = self.phone()
                user = f"{person['first_name']}.{person['last_name']}{rng.randrange(1000)}"
                person["email"] = f"{user}@example.{rng.choice(['com', 'org', 'net'])}".lower()
                last = person
                copies = rng.choices([0, 1, 2, 3, 6], [60, 24, 10, 4, 2])[0]
                versions = [person, *(self.copy(person) for _ in range(copies))]
                yield [self.cells(version) for version in versions]


def write(rows: int, folder: Path, seed: int) -> None:
    rng = Random(seed)
    found: list[tuple[int, list[str]]] = []
    for label, versions in enumerate(Population(rng, rows).people()):
        found += [(label, cells) for cells in versions]
        if len(found) >= rows:
            break
    rng.shuffle(found)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "records.csv").open("w", newline="") as file:
        csv.writer(file).writerow(["id", *EMPTY])
        csv.writer(file).writerows([f"r{n}", *cells] for n, (_, cells) in enumerate(found))
    with (folder / "truth_clusters.csv").open("w", newline="") as file:
        csv.writer(file).writerow(["id", "cluster"])
        csv.writer(file).writerows([f"r{n}", label] for n, (label, _) in enumerate(found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, required=True, help="at least this many")
    parser.add_argument("--seed", type=int, default=1, help="the same seed gives the same files")
    parser.add_argument("--out", type=Path, required=True, help="the folder to write to")
    arguments = parser.parse_args()
    write(arguments.rows, arguments.out, arguments.seed)


if __name__ == "__main__":
    main()
