"""Any PyDMD estimator as a dsweep method.

`estimator` names the class (default DMD) and `delays` embeds the series first (default 30).
All other parameters go to the class, as in {estimator: FbDMD, svd_rank: 13}, except that:

- `dmd`, the estimator inside MrDMD or HAVOK, is written in the same way: {svd_rank: 2};
- PiDMD needs its `manifold`;
- `fixed_point` is the snapshot about which LANDO is linearised (default: their mean).
"""
import contextlib
import inspect
import json
import sys
import traceback
from typing import Any

import numpy as np
import pydmd

UNSUITED = {
    "DMDBase": "is only the base class of the estimators",
    "DMDc": "needs a control input besides the series",
    "ModesTuner": "only edits the modes of a fitted estimator",
    "ParametricDMD": "needs a series for each of several parameter values",
    "PrePostProcessingDMD": "needs Python functions as parameters",
}
# These are told the times, and answer in continuous time.
CONTINUOUS = {"BOPDMD", "HAVOK", "VarProDMD"}
# These get a complex channel as two real ones.
REAL = {"EDMD", "HAVOK", "LANDO"}


def build(given: dict[str, Any], seed: int) -> Any:
    params = dict(given)
    name = params.pop("estimator", "DMD")
    if name in UNSUITED:
        raise ValueError(f"{name} cannot give the eigenvalues of one series: it {UNSUITED[name]}")
    # A spec may come from someone else, so it can name an estimator and nothing else.
    estimator: Any = getattr(pydmd, name, None)
    derived = isinstance(estimator, type) and issubclass(estimator, pydmd.DMDBase)
    if not (derived or name == "HAVOK" and estimator):
        raise ValueError(f"PyDMD has no estimator {name!r}")
    if "seed" in inspect.signature(estimator).parameters:
        params.setdefault("seed", seed)
    if name == "PiDMD":
        params.setdefault("compute_A", True)  # most manifolds have no eigenvalues without it
    if name == "MrDMD" or "dmd" in params:
        inner = params.get("dmd", {})
        params["dmd"] = build({"estimator": inner} if isinstance(inner, str) else inner, seed)
    if isinstance(params.get("eig_constraints"), list):
        params["eig_constraints"] = set(params["eig_constraints"])
    return estimator(**params)


def embed(y: Any, delays: int) -> Any:
    """PyDMD takes a snapshot per column."""
    if not (isinstance(delays, int) and 1 <= delays < len(y)):
        raise ValueError(f"delays must be a whole number from 1 to {len(y) - 1}, got {delays!r}")
    return np.vstack([y[i:len(y) - delays + 1 + i].T for i in range(delays)])


def eigenvalues(task: dict[str, Any]) -> list[list[float]]:
    params = dict(task["params"])
    name, delays = params.get("estimator", "DMD"), params.pop("delays", 30)
    if name == "HAVOK":
        params["delays"], delays = delays, 1  # it embeds the series itself
    fixed_point = params.pop("fixed_point", None) if name == "LANDO" else None
    y = np.load(task["train"])
    if name in REAL and np.iscomplexobj(y):
        y = np.hstack([y.real, y.imag])
    snapshots = embed(y, delays)
    # CDMD and LANDO take no seed, and draw from NumPy's global generator.
    np.random.seed(task["seed"])
    model = build(params, task["seed"])
    if name in CONTINUOUS:
        model.fit(snapshots, task["dt"] * np.arange(snapshots.shape[1]))
        values = np.exp(task["dt"] * model.eigs)
    else:
        model.fit(snapshots)
        if name == "LANDO":
            centre = snapshots.mean(axis=1) if fixed_point is None else np.array(fixed_point)
            model.analyze_fixed_point(centre)
        values = model.eigs
    if values is None or len(values) == 0 or not np.isfinite(values).all():
        raise ValueError(f"{name} found no finite eigenvalues with these parameters")
    return [[float(v.real), float(v.imag)] for v in values]


for line in sys.stdin:
    task = json.loads(line)
    try:
        # PyDMD prints its progress, and stdout is for answers.
        with contextlib.redirect_stdout(sys.stderr):
            answer: dict[str, Any] = {"eigenvalues": eigenvalues(task)}
    except Exception as error:
        traceback.print_exc()
        answer = {"error": f"{type(error).__name__}: {error}"}
    print(json.dumps({"id": task["id"], **answer}))
