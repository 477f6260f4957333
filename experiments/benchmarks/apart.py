"""Calling a function in a fresh process, perhaps of another Python, to see how much memory it takes.

This file is also that process's script, so it imports only the standard library.
"""

import json
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any


def call_apart(
    file: str | Path, function: str, *arguments: Any, python: str = sys.executable
) -> tuple[Any, float]:
    """What the file's function returns, by way of JSON, and the process's peak resident memory (MB)."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        # -P keeps this folder off the path, where wombat.py would hide the package of that name.
        command = [python, "-P", __file__, str(file), function, json.dumps(arguments), str(answer)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"{Path(file).name}: {function} failed:\n{done.stderr[-2000:]}")
        returned, peak = json.loads(answer.read_text())
    return returned, peak


def _peak() -> float:
    # On Linux, getrusage would count the parent's memory too.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return float("nan")


if __name__ == "__main__":
    script, name, given, target = sys.argv[1:]
    Path(target).write_text(json.dumps([runpy.run_path(script)[name](*json.loads(given)), _peak()]))
