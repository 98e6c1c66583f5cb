"""The Lorenz system as an external system of dsweep: see docs/adding-a-system.md."""
import json
import sys

import numpy as np

for line in sys.stdin:
    task = json.loads(line)
    rho, noise, dt = task["params"].get("rho", 28), task["params"].get("noise", 0), 0.02
    rng = np.random.default_rng(task["seed"])
    (x, y, z), frames = rng.normal([1, 1, 20], 1).tolist(), []
    for _ in range(4000):
        for _ in range(20):
            h = dt / 20
            x, y, z = x + h * 10 * (y - x), y + h * (x * (rho - z) - y), z + h * (x * y - 8 / 3 * z)
        frames.append((x, y, z))
    clean = np.array(frames[500:])  # from when it has reached the attractor
    np.save(task["clean_output"], clean)
    np.save(task["output"], clean + noise * clean.std(0) * rng.standard_normal(clean.shape))
    print(json.dumps({"id": task["id"], "dt": dt}))
