"""Runs a command for at most so many seconds, and prints its time, peak memory and output as JSON.

This is a process of its own because a child's peak memory starts at the size of its parent.
"""

import json
import resource
import subprocess
import sys
import time

cap, *command = sys.argv[1:]
start = time.perf_counter()
try:
    output = subprocess.run(command, capture_output=True, text=True, timeout=float(cap), check=True).stdout
except subprocess.SubprocessError:
    output = None
seconds = time.perf_counter() - start
megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps([seconds, megabytes, output]))
