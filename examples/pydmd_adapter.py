"""Any PyDMD estimator as a dsweep method.

`estimator` names the class (default DMD) and `delays` embeds the series first (default 30).
All other parameters go to the class, as in {estimator: FbDMD, svd_rank: 13}.
"""
import json
import sys
import traceback
from typing import Any

import numpy as np
import pydmd


def eigenvalues(task: dict[str, Any]) -> list[list[float]]:
    params = dict(task["params"])
    name, delays = params.pop("estimator", "DMD"), params.pop("delays", 30)
    # A spec may come from someone else, so it can name an estimator and nothing else.
    estimator = getattr(pydmd, name, None)
    if not (isinstance(estimator, type) and issubclass(estimator, pydmd.DMDBase)):
        raise ValueError(f"PyDMD has no estimator {name!r}")
    y = np.load(task["train"])
    # PyDMD takes a snapshot per column.
    snapshots = np.vstack([y[i:len(y) - delays + 1 + i].T for i in range(delays)])
    model = estimator(**params)
    if name == "BOPDMD":
        # It alone is told the times, and answers in continuous time.
        model.fit(snapshots, task["dt"] * np.arange(snapshots.shape[1]))
        values = np.exp(task["dt"] * model.eigs)
    else:
        model.fit(snapshots)
        values = model.eigs
    return [[float(v.real), float(v.imag)] for v in values]


for line in sys.stdin:
    task = json.loads(line)
    try:
        print(json.dumps({"id": task["id"], "eigenvalues": eigenvalues(task)}))
    except Exception as error:
        traceback.print_exc()
        print(json.dumps({"id": task["id"], "error": f"{type(error).__name__}: {error}"}))
