"""The five workloads on their own: right answers, `solve`, and the reasoning tasks."""

import json
from typing import Any

from harness.score import pairs
from harness.section import Section
from harness.session import BENCH, WORKLOADS, Run, Session

KINDS = ["objects", "cells"]
INCOMPLETE = 3


def sizes(merges: Any) -> dict[str, dict[str, int]]:
    """Merges in the form of expected.json."""
    return {k: {"classes": len(merges[k]), "pairs": pairs(map(len, merges[k]))} for k in KINDS}


def describe(counts: dict[str, dict[str, int]]) -> str:
    return "; ".join(
        f"{kind}: {counts[kind]['pairs']:,} pairs in {counts[kind]['classes']:,} classes"
        for kind in KINDS
    )


def bounds(session: Session) -> Section:
    section = Section("The bounds against `expected.json`, and `solve` under `verify --maximal`.")
    expected = json.loads((BENCH / "workloads" / "expected.json").read_bytes())
    for name in WORKLOADS:
        for bound in ("lower", "upper"):
            run = session.once(session.workload(name, "merges", f"--{bound}"))
            found, wanted = sizes(run.json()["merges"]), expected[name][bound]
            remark = "" if found == wanted else f", but expected {describe(wanted)}"
            section.check(f"{name}: {bound} bound", describe(found) + remark, found == wanted)
        solution = session.once(session.workload(name, "solve")).output
        verdict = session.once(session.workload(name, "verify", solution, "--maximal"), (0, 1))
        answer = verdict.json()
        reason = "a maximal solution" if answer["holds"] else answer["reason"]
        section.check(f"{name}: solution", " ".join(reason.split()), answer["holds"])
    return section


def solve(session: Session) -> Section:
    section = Section("`solve`, from CSV to JSON.")
    for name in WORKLOADS:
        run = session.measure(session.workload(name, "solve"))
        result = describe(sizes(run.json()["solutions"][0]))
        section.time(name, run.cost, result, 1 if name == "people" else 0.5, 200)
    return section


def outcome(run: Run) -> str:
    """That the answer is exact, or what the limit left open."""
    if run.status != INCOMPLETE:
        return "exact"
    left = run.json().get("open")
    if not left:
        return "incomplete: undecided"
    if isinstance(left, list):
        return f"incomplete: not proved optimal in {len(left):,} components"
    groups = [group for kind in KINDS for group in left[kind]]
    members = len({name for group in groups for name in group})
    return f"incomplete: merges among {members:,} objects and cells are open"


def reason(session: Session) -> Section:
    section = Section(f"The reasoning tasks, under `--time-limit {session.time_limit:g}`.")

    def task(title: str, name: str, hard: bool, verb: str, *arguments: str) -> None:
        command = session.workload(name, verb, *arguments, "--time-limit", str(session.time_limit))
        run = session.measure(command, (0, INCOMPLETE))
        seconds, megabytes = (60, None) if hard else (10, 1000)
        finished = run.status == 0
        section.time(f"{name}: `{title}`", run.cost, outcome(run), seconds, megabytes, finished)

    for name in WORKLOADS:
        hard = name == "cora"
        for mode in ("--possible", "--certain"):
            task(f"merges {mode}", name, hard, "merges", mode)
        solution = session.once(session.workload(name, "solve")).output
        task("verify --maximal", name, hard, "verify", str(solution), "--maximal")
    task("solve --prefer most-merges", "dblp-acm", True, "solve", "--prefer", "most-merges")
    return section
