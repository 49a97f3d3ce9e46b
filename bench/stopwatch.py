"""`stopwatch.py FILE COMMAND...` runs a command, and writes its status, seconds and peak bytes.

A child's peak memory starts from its parent's, so the parent has to be as small as this.
"""

import os
import sys
import time

if __name__ == "__main__":
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
    seconds = time.perf_counter() - start
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    with open(sys.argv[1], "w", encoding="ascii") as file:
        print(os.waitstatus_to_exitcode(status), seconds, peak_bytes, file=file)
