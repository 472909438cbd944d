"""The whole rebuild without heyoka, beside the rebuild with it."""

import os
import re
import subprocess
import sys
import tempfile
import time

from run import children, table


def rebuild(engine):
    """The seconds of a rebuild elsewhere: on the clock, of the processors, and by notebook."""
    variables = os.environ | {"ECOEPI_ENGINE": engine}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ecoepi", "reproduce", "--out", folder]
        before, began = children(), time.perf_counter()
        output = subprocess.check_output(command, env=variables, encoding="utf-8")
        seconds = {"the rebuild, on the clock": time.perf_counter() - began}
        seconds["the rebuild, of the processors"] = children() - before
    for name, taken in sorted(re.findall(r"(\w+) ran in (\d+) s", output)):
        seconds[f"`{name}`, on the clock"] = float(taken)
    return seconds


if __name__ == "__main__":
    fast, portable = rebuild("heyoka"), rebuild("scipy")
    rows = []
    for task in fast:
        ratio = portable[task] / max(fast[task], 1)
        rows.append([task, f"{fast[task]:.0f}", f"{portable[task]:.0f}", f"{ratio:.2f}"])
    table(["Seconds", "With heyoka", "Without", "Ratio"], rows)
