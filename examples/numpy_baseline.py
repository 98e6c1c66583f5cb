"""Delay-embedded least squares: dsweep run SPEC --exec 'mine=python3 numpy_baseline.py'."""
import json
import sys

import numpy as np

for line in sys.stdin:
    task = json.loads(line)
    y, delays = np.load(task["train"]), task["params"].get("delays", 30)
    z = np.hstack([y[i:len(y) - delays + 1 + i] for i in range(delays)])
    values = np.linalg.eigvals(np.linalg.lstsq(z[:-1], z[1:], rcond=None)[0])
    print(json.dumps({"id": task["id"], "eigenvalues": [[v.real, v.imag] for v in values]}))
