"""Ridge regression from the last few frames to each horizon, for series of a few channels."""
import json
import sys

import numpy as np
from numpy.typing import NDArray


def recent(y: NDArray[np.float64], lags: int) -> NDArray[np.float64]:
    """Row t holds frames t-lags+1 to t, and never a later one."""
    padded = np.vstack([np.repeat(y[:1], lags - 1, axis=0), y])
    return np.hstack([padded[i:i + len(y)] for i in range(lags)])


for line in sys.stdin:
    task = json.loads(line)
    if task["task"] != "forecast":
        print(json.dumps({"id": task["id"], "error": "only forecasts; set `task: forecast`"}))
        continue
    lags, ridge = task["params"].get("lags", 30), task["params"].get("ridge", 1e-3)
    train, test = np.load(task["train"]), np.load(task["test"])
    mean = train.mean(axis=0)
    past, now = recent(train - mean, lags), recent(test - mean, lags)
    predictions = np.empty((len(test), len(task["horizons"]), test.shape[1]))
    for i, horizon in enumerate(task["horizons"]):
        x, target = past[:-horizon], train[horizon:] - mean
        weights = np.linalg.solve(x.T @ x + ridge * len(x) * np.eye(x.shape[1]), x.T @ target)
        predictions[:, i] = now @ weights + mean
    np.save(task["output"], predictions)
    print(json.dumps({"id": task["id"], "predictions": task["output"]}))
