"""Seeded dense blocks: a few rows that nearly all match, and denials that keep some apart."""

import csv
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from harness.section import Section
from harness.session import ANSWERED, Cost, Session

SECONDS = 2
# The exit status of laceplus when a limit cuts its answer short.
INCOMPLETE = 3

COLUMNS = ["id", "name", "key", "born", "email", "kind", "ref"]
# Each of these is one edit from the next.
WORDS = ["annaaaaa", "annaaaab", "annaaabb", "annaabbb", "annabbbb"]

DECISIONS = [
    ["merges", "--possible"],
    ["merges", "--certain"],
    ["query", "ask", "--possible"],
    ["query", "ask", "--certain"],
]
PREFERENCES = [
    ["solve", "--prefer", name]
    for name in (
        "most-merges",
        "most-support",
        "minimal-absent",
        "fewest-absent",
        "minimal-violations",
        "fewest-violations",
    )
]


@dataclass
class Block:
    """A specification with its files, and the commands that suit it."""

    tasks: Sequence[list[str]]
    statements: list[str] = field(default_factory=list)
    files: dict[str, list[list[str]]] = field(default_factory=dict)

    def table(self, dice: Random, name: str, rows: int, words: int, repeats: float = 0) -> None:
        """Add records whose cells are among the first `words`. Some share an earlier id."""
        columns = ", ".join([f"id: {name.lower()}", *COLUMNS[1:-1], "ref: p"])
        self.statements.append(f'table {name}({columns}) from "{name}.csv"')
        empty = [0, dice.choice([0, 0.1]), dice.choice([0.2, 0.5]), 0.1]
        self.files[f"{name}.csv"] = [COLUMNS]
        for row in range(rows):
            number = dice.randint(0, row) if dice.random() < repeats else row
            pools = [WORDS[:words], WORDS[:4], WORDS[:3], WORDS[:4]]
            cells = [
                "" if dice.random() < share else dice.choice(pool)
                for share, pool in zip(empty, pools, strict=True)
            ]
            ref = "" if dice.random() < 0.2 else str(dice.randrange(rows))
            self.files[f"{name}.csv"].append([str(number), *cells, dice.choice("uuuv"), ref])

    def write(self, dice: Random, folder: Path) -> Path:
        alike = [[a, b] for a in WORDS for b in WORDS if a < b and dice.random() < 0.4]
        folder.mkdir()
        for name, rows in {**self.files, "like.csv": [["a", "b"], *alike]}.items():
            with (folder / name).open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        statements = [
            "entity p, q" if "Q.csv" in self.files else "entity p",
            "similarity near(a, b) = edit_distance(a, b) <= 1",
            'similarity like from "like.csv"',
            *self.statements,
        ]
        (folder / "case.lace").write_text("".join(f"{line};\n" for line in statements))
        return folder / "case.lace"

    def add(self, kind: str, bodies: Sequence[str]) -> None:
        for body in bodies:
            self.statements.append(f"{kind} {kind[0]}{len(self.statements)}: {body}")


def links(other: str) -> list[str]:
    """Rules that link most rows of `P` to most rows of a table."""
    return [
        f"P(id: x, name: n), {other}(id: y, name: n) => x = y",
        f"P(id: x, name: m), {other}(id: y, name: n), near(m, n) => x = y",
        f"P(id: x, key: m), {other}(id: y, key: n), near(m, n) => x = y",
        f'P(id: x, name: m, kind: "v"), {other}(id: y, name: n), near(m, n) => x = y',
        f"P(id: x, born: d, name: m), {other}(id: y, born: d, name: n), near(m, n) => x = y",
    ]


ON_TWO_ROWS = [
    "P(id -> born)",
    "P(id -> born, key)",
    "P(id: x, email: m), P(id: x, email: n), not like(m, n), m != n",
    "P(id: x, email: m), P(id: x, email: n), not near(m, n)",
    'P(id: x, kind: "v") as s, P(id: x, kind: "v") as t, s != t',
]
ON_THREE_ROWS = [
    "P(id: x) as r, P(id: x) as s, P(id: x) as t, r != s, r != t, s != t",
    "P(id: x, key: a), P(id: x, key: b), P(id: x, key: c), a != b, a != c, b != c",
    'P(id: x, born: a), P(id: x, born: b), P(id: x, kind: "v"), a != b',
    "P(id: x, born: a), P(id: x, born: b, key: k), P(id: x, key: l), a != b, k != l",
]
ON_REFERENCES = [
    "P(id: x, ref: x)",
    "P(id: x, ref: y), P(id: x, ref: z), y != z",
    "P(id: x, ref: y), P(id: y, born: a), P(id: x, born: b), a != b",
    "P(born: m, id: x), P(born: m, id: y), P(id: x, email: e), P(id: y, email: e), x != y",
    'P(email: e, key: k), P(email: e, key: l, kind: "v"), not like(k, l)',
]
ON_CELLS = [
    "P(id: x, name: m) as s, P(id: x, name: n) as t, like(m, n) => s.name = t.name",
    "P(id: x, name: m) as s, P(id: x, name: n) as t, near(m, n) => s.name = t.name",
    "P(id: x, born: m) as s, P(id: x, born: n) as t, near(m, n) => s.born = t.born",
    "P(id: x, key: k) as s, P(id: x, key: k) as t => s.email = t.email",
    "P(ref: z, email: e) as s, P(ref: z, email: e) as t => s.born = t.key",
]
THROUGH_REFERENCES = [
    "P(id: x, key: k, ref: y), P(id: x, key: l, ref: z), near(k, l) => y = z",
    "P(id: x, ref: z, name: m), P(id: y, ref: z, name: n), near(m, n) => x = y",
    'P(id: x, ref: y, kind: "u"), P(id: y, ref: z, key: k), P(id: x, key: l), near(k, l) => y = z',
]
QUERIES = [
    'query ask(s): P(id: x) as s, P(id: x, kind: "v")',
    "query ask(s): P(id: x) as s, P(id: x, born: d), present(d)",
    "query ask(x, n): P(id: x, name: n)",
]


def one_to_one(dice: Random) -> Block:
    block, words = Block(DECISIONS + PREFERENCES), dice.choice([1, 1, 2, 4])
    rows = dice.randint(10, 24)
    block.table(dice, "P", rows, words)
    block.table(dice, "Q", rows + dice.choice([0, 0, -2, 1, 3]), words)
    block.add("soft", dice.sample(links("Q")[:3], dice.choice([1, 1, 2])))
    block.add("deny", ["one_to_one(P.id, Q.id)"])
    ends = ["Q(id: x)", 'Q(id: x, kind: "u")']
    block.statements.append(f"query ask(s): P(id: x) as s, {dice.choice(ends)}")
    return block


def one_table(dice: Random, tasks: Sequence[list[str]], repeats: float = 0) -> Block:
    block = Block(tasks)
    block.table(dice, "P", dice.randint(12, 30), dice.choice([1, 2, 3, 4]), repeats)
    block.add("soft", dice.sample(links("P"), dice.choice([1, 1, 2])))
    block.statements.append(dice.choice(QUERIES))
    return block


def two_rows(dice: Random) -> Block:
    block = one_table(dice, DECISIONS + PREFERENCES)
    block.add("deny", dice.sample(ON_TWO_ROWS, dice.choice([1, 1, 2])))
    return block


def three_rows(dice: Random) -> Block:
    block = one_table(dice, DECISIONS + PREFERENCES[:1])
    block.add("deny", [dice.choice(ON_THREE_ROWS), *dice.sample(ON_TWO_ROWS, dice.choice([0, 1]))])
    return block


def merged_cells(dice: Random) -> Block:
    block = one_table(dice, DECISIONS, dice.choice([0, 0.1]))
    block.add(dice.choice(["hard", "soft"]), [dice.choice(ON_CELLS[:4])])
    block.add("deny", dice.sample([*ON_TWO_ROWS, "P(id -> name)"], dice.choice([1, 2])))
    return block


def mixed(dice: Random) -> Block:
    block = one_table(dice, DECISIONS, dice.choice([0, 0.1]))
    for body in dice.sample(ON_CELLS + THROUGH_REFERENCES, dice.randint(1, 2)):
        block.add(dice.choice(["hard", "soft", "soft"]), [body])
    block.add("deny", dice.sample(ON_TWO_ROWS + ON_THREE_ROWS + ON_REFERENCES, dice.randint(1, 2)))
    return block


def repairs(dice: Random) -> Block:
    """An accepted pair violates a denial, which only further merges can repair."""
    block, rows = Block([["exists"]]), dice.choice([40, 100, 200])
    block.table(dice, "P", rows, 5, dice.choice([0.1, 0.3]))
    block.add(
        "soft", [dice.choice(links("P")), *dice.sample(THROUGH_REFERENCES, dice.randint(0, 2))]
    )
    block.add("soft", dice.sample(ON_CELLS, dice.randint(1, 2)))
    block.add("deny", [dice.choice([ON_TWO_ROWS[0], ON_TWO_ROWS[3], *ON_REFERENCES[1:4]])])
    block.add("deny", dice.sample(ON_TWO_ROWS + ON_REFERENCES, dice.randint(0, 1)))
    ids = dice.sample(sorted({row[0] for row in block.files["P.csv"][1:]}), 8)
    verdicts = ["accept", *dice.choices(["accept", "reject", "reject"], k=3)][: dice.randint(1, 4)]
    block.files["decisions.csv"] = [["left", "right", "decision"]] + [
        [f"p:{ids.pop()}", f"p:{ids.pop()}", verdict] for verdict in verdicts
    ]
    block.statements.append('decisions from "decisions.csv"')
    return block


SHAPES: list[Callable[[Random], Block]] = [
    one_to_one,
    two_rows,
    three_rows,
    merged_cells,
    mixed,
    repairs,
]


def case(shape: Callable[[Random], Block], seed: int, folder: Path) -> list[str | Path]:
    """Write a case, and return its command. Seeds in a row go through a shape's tasks."""
    dice = Random(f"{shape.__name__} {seed}")
    block = shape(dice)
    verb, *arguments = block.tasks[seed % len(block.tasks)]
    return [verb, block.write(dice, folder), *arguments, "--tolerate"]


def run(session: Session) -> Section:
    first, last = map(int, os.environ.get("LACEPLUS_SEEDS", "0..40").split(".."))
    section = Section(
        f"Dense blocks of 12 to 200 rows, seeds {first} to {last - 1} of each shape, which "
        f"`LACEPLUS_SEEDS` can change. Each has one task, and {SECONDS} s for it. Times are sums."
    )
    for shape in SHAPES:
        costs, undecided = [], []
        for seed in range(first, last):
            command = case(shape, seed, session.scratch / f"{shape.__name__}-{seed}")
            limited = session.laceplus(*command, "--time-limit", str(SECONDS))
            done = session.once(limited, (*ANSWERED, INCOMPLETE))
            costs.append(done.cost)
            if done.status == INCOMPLETE or done.cost.wall > SECONDS:
                undecided.append(str(seed))
        wall, cpu = sum(cost.wall for cost in costs), sum(cost.cpu for cost in costs)
        total = Cost(wall, cpu, max(cost.memory for cost in costs))
        decided = len(costs) - len(undecided)
        result = f"{decided} of {len(costs)} decided ({decided / len(costs):.0%})"
        result += f"; not seeds {', '.join(undecided)}" if undecided else ""
        section.aim(shape.__name__.replace("_", " "), total, result, "all", not undecided)
    return section
