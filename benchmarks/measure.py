"""Whole-process time and peak memory: measure.py SECONDS COMMAND...

A process inherits its parent's peak memory, so commands are started from this small one.
Prints the exit code, the seconds and the peak in MB; a command is killed after SECONDS.
"""

import os
import subprocess
import sys
import threading
import time


def main(limit: str, *command: str) -> None:
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    timer = threading.Timer(float(limit), process.kill)
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    timer.cancel()
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(os.waitstatus_to_exitcode(status), seconds, megabytes)


if __name__ == "__main__":
    main(*sys.argv[1:])
