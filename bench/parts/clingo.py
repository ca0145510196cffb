"""Two workloads beside stock clingo on the plain program."""

import os
import re
import signal

from harness.section import MB, Section
from harness.session import Run, Session

MEMORY_CAP = min(8000 * MB, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2)


def cap_reached(run: Run, seconds: float) -> str | None:
    """Which cap stopped clingo, if it found no model. Any other end is a failure."""
    if "SATISFIABLE" in run.output.read_text().splitlines():
        return None
    if run.status == -signal.SIGKILL and run.cost.wall >= seconds:
        return "time"
    if re.search("bad_alloc|MemoryError", run.messages):
        return "memory"
    raise run.failure()


def run(session: Session) -> Section:
    section = Section(
        f"`solve` beside stock clingo {session.peer_version('clingo')} on the output of `compile`, "
        f"capped at {session.clingo_cap:g} s and {MEMORY_CAP / MB:,.0f} MB of address space. "
        "Clingo has less to do: it is given the similar pairs, and stops at any solution, "
        "maximal or not."
    )
    for name in ("imdb", "music"):
        ours = session.measure(session.workload(name, "solve"))
        section.time(f"{name}: laceplus", ours.cost, "a maximal solution")
        program = session.scratch / f"{name}.lp"
        session.once(session.workload(name, "compile", "-o", program))
        theirs = session.once(
            [session.peer_python, "-m", "clingo", program, "--models=1", "--quiet"],
            statuses=None,
            seconds=session.clingo_cap,
            memory=MEMORY_CAP,
        )
        cap = cap_reached(theirs, session.clingo_cap)
        result = f"stopped at the {cap} cap" if cap else "a solution"
        section.time(f"{name}: clingo", theirs.cost, result)
        ratio = theirs.cost.wall / ours.cost.wall
        section.at_least(f"{name}: wall time, clingo to laceplus", ratio, 100, cap is not None)
    return section
