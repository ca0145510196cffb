"""The specifications of the part `contested`, each with its data, truth and target."""

import csv
import datetime
import hashlib
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from harness.score import f1, link_f1, read_clusters
from harness.session import Session

HERE = Path(__file__).parent
SEED = 1


@dataclass(frozen=True)
class Data:
    folder: Path
    rows: int
    # The option of `eval` that names the truth, with its value.
    truth: tuple[str, str]
    # Scores a solution's classes. None where the rules could not tell true pairs from false ones.
    accuracy: Callable[[list[list[str]]], str] | None


@dataclass(frozen=True)
class Case:
    specification: Path
    data: Callable[[Session], Data]
    # The target for `solve`.
    seconds: float | None = None
    megabytes: int | None = None
    # The case with a tenth of the rows, against which its time is judged.
    tenth: str | None = None


def read_table(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(header)
        csv.writer(file).writerows(rows)


def scaled(session: Session, rows: int) -> int:
    return max(2, round(rows * session.fraction))


def customer_files(session: Session, rows: int, seed: int) -> Path:
    """A million take a minute or more to make, so they are kept until the generator changes."""
    generator = HERE / "customers.py"
    python = session.python("customers")
    digest = hashlib.sha256(generator.read_bytes() + os.fsencode(python)).hexdigest()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "laceplus"
    folder = cache / f"customers-{rows}-{seed}-{digest[:12]}"
    if not folder.exists():
        with TemporaryDirectory(dir=cache) as scratch:
            made = Path(scratch, "made")
            session.once([python, generator, f"--rows={rows}", f"--seed={seed}", "--out", made])
            made.rename(folder)
    return folder


def customers(session: Session) -> Data:
    rows = scaled(session, 1_000_000)
    folder = customer_files(session, rows, SEED)
    truth = folder / "truth_clusters.csv"
    accuracy = partial(f1, truth=read_clusters({"person": truth}))
    return Data(folder, rows, ("--truth-clusters", f"person={truth}"), accuracy)


def one_phone(full_size: int, session: Session) -> Data:
    """People with two rows each, of which one lacks the date of birth."""
    rows = scaled(session, full_size)
    folder, random = session.scratch / f"phone-{rows}", Random(SEED)
    truth = folder / "truth_clusters.csv"
    if not folder.exists():
        order = random.sample(range(rows), rows)
        days = [datetime.date(1935, 1, 1) + datetime.timedelta(day) for day in range(26_000)]
        born = ("" if place % 2 else random.choice(days) for place in order)
        records = ([row, "555-0100", day] for row, day in enumerate(born))
        write_table(folder / "records.csv", ["id", "phone", "born"], records)
        write_table(truth, ["id", "cluster"], ([row, at // 2] for row, at in enumerate(order)))
    return Data(folder, rows, ("--truth-clusters", f"person={truth}"), None)


def linked(name: str, entities: tuple[str, str], key: str, session: Session) -> Data:
    """The first rows of a data set's two files, which are named after their entities."""
    source, folder = session.data / name, session.scratch / name
    kept = []
    for entity in entities:
        header, *rows = read_table(source / f"{entity}.csv")
        rows = rows[: scaled(session, len(rows))]
        write_table(folder / f"{entity}.csv", header, rows)
        kept.append({row[header.index(key)] for row in rows})
    header, *pairs = read_table(source / "truth_pairs.csv")
    pairs = [[a, b] for a, b in pairs if a in kept[0] and b in kept[1]]
    truth = folder / "truth_pairs.csv"
    write_table(truth, header, pairs)
    left, right = entities
    links = {frozenset((f"{left}:{a}", f"{right}:{b}")) for a, b in pairs}
    option = ("--truth", f"{left},{right}={truth}")
    return Data(folder, sum(map(len, kept)), option, partial(link_f1, links=links))


DEPENDENCY, TYPO = HERE / "phone-dependency.lace", HERE / "phone-typo.lace"
CASES = {
    "loose": Case(HERE / "loose.lace", customers, 20, 1500),
    "phone": Case(DEPENDENCY, partial(one_phone, 100_000), 3),
    "phone-large": Case(DEPENDENCY, partial(one_phone, 1_000_000), tenth="phone"),
    "typo": Case(TYPO, partial(one_phone, 100_000), 3),
    "typo-large": Case(TYPO, partial(one_phone, 1_000_000), tenth="typo"),
    "transactions": Case(
        HERE / "transactions.lace",
        partial(linked, "transactions", ("origin", "destination"), "unique_id"),
        10,
        1000,
    ),
    "abt-buy": Case(HERE / "abt-buy.lace", partial(linked, "abt-buy", ("abt", "buy"), "id"), 0.5),
}
