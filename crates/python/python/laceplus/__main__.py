"""The `laceplus` command, which is also `python -m laceplus`."""

import os
import signal
import sys
from typing import NoReturn

from . import _laceplus


def main() -> NoReturn:
    """Run the command with the arguments of this process, and end the process."""
    # The command answers Ctrl-C itself, unless the signal was ignored from the start.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # As in the binary, no file that is opened later may take the number of a standard stream.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    _laceplus.command(["laceplus", *sys.argv[1:]])


if __name__ == "__main__":
    main()
