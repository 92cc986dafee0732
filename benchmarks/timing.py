"""Time whole processes."""

import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

CGERUN = shutil.which("cgerun", path=Path(sys.executable).parent) or "cgerun"


def in_turn(commands, runs=5, exits=(0,)):
    """Run the commands alternately. Returns each one's median seconds, and its output.
    `exits` holds the exit code that each must give; the last serves for the rest."""
    seconds, outputs = [[] for _ in commands], [""] * len(commands)
    for _ in range(runs):
        for i, command in enumerate(commands):
            start = time.perf_counter()
            done = subprocess.run(command, capture_output=True, text=True)
            seconds[i].append(time.perf_counter() - start)
            if done.returncode != exits[min(i, len(exits) - 1)]:
                sys.exit(f"{command} exited {done.returncode}: {done.stderr}")
            outputs[i] = done.stdout
    return [statistics.median(each) for each in seconds], outputs


def verdict(what, value, limit, at_most=True):
    """Print one line, and return whether the target was met."""
    met = value <= limit if at_most else value >= limit
    target = f"at {'most' if at_most else 'least'} {limit:g}"
    print(f"{what}: {value:.2f} ({target}){'' if met else ' MISSED'}", flush=True)
    return met
