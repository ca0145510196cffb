"""Run a command, and write its exit status, wall time, CPU time and peak memory to a file.

A child's peak memory starts at the size of the process that forks it. So the benchmark, which
grows, measures through this fresh process, which imports almost nothing and stays at a few MB.

Arguments: REPORT SECONDS BYTES COMMAND..., where a cap of 0 is none.
"""

import os
import resource
import signal
import sys
import time


def main() -> None:
    report, seconds, memory, *command = sys.argv[1:]
    start = time.perf_counter()
    child = os.fork()
    if child == 0:
        if int(memory):
            resource.setrlimit(resource.RLIMIT_AS, (int(memory), int(memory)))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.execv(command[0], command)
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, float(seconds))
    _, status, usage = os.wait4(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    wall = time.perf_counter() - start
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    cpu = usage.ru_utime + usage.ru_stime
    with open(report, "w") as file:  # noqa: PTH123 (pathlib would add to every peak)
        print(os.waitstatus_to_exitcode(status), wall, cpu, peak, file=file)


if __name__ == "__main__":
    main()
