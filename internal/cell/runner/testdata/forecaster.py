"""Persistence, written in the way that its parameter `mode` says."""
import json
import sys

import numpy as np

for line in sys.stdin:
    task = json.loads(line)
    mode, test = task["params"].get("mode"), np.load(task["test"])
    if mode == "scaled by all":
        test = test - 1e-9 * test.mean()
    if mode == "peek":
        test = np.roll(test, -1, axis=0)
    predictions = np.repeat(test[:, None], len(task["horizons"]), axis=1)
    predictions[-1] = np.nan
    if mode == "nan":
        predictions[task.get("history", 0)] = np.nan
    if mode == "fortran":
        predictions = np.asfortranarray(predictions)
    if mode == "pictures":
        predictions = predictions.reshape(len(test), -1, task["height"], task["width"])
    if mode == "transposed":
        predictions = predictions.swapaxes(0, 1)
    if mode != "unwritten":
        np.save(task["output"], predictions)
    print(json.dumps({"id": task["id"], "predictions": task["output"]}))
