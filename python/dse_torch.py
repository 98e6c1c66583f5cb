"""The Deep Spectral Encoder in PyTorch, as an external dsweep method.

    dsweep run SPEC --exec 'dse-torch=python3 python/dse_torch.py'

It has the recipe, parameters and defaults of the built-in `dse` and shares no code with it,
so it checks that method's accuracy and speed. It uses CUDA when a device is visible.
This file speaks the protocol; the method is in torchdse/, which must stay beside it.
"""
import json
import os
import sys
import time
import traceback
from typing import Any

import numpy as np
import torch

from torchdse.config import Shape, configure
from torchdse.forecast import Forecaster
from torchdse.frames import Scaler
from torchdse.train import Trainer


def solve(task: dict[str, Any], device: str) -> dict[str, Any]:
    series = np.load(task["train"], mmap_mode="r")
    if np.iscomplexobj(series):
        series = np.hstack([series.real, series.imag])
        shape = Shape(len(series), series.shape[1], complex=True)
    else:
        shape = Shape(len(series), series.shape[1], task.get("height", 0), task.get("width", 0))
    c = configure(task["params"], task["task"], shape)
    scaler = Scaler(c, series)
    torch.manual_seed(task["seed"])
    trainer = Trainer(c, scaler.apply(series, device), shape)
    trainer.run()
    if task["task"] == "spectrum":
        values = np.linalg.eigvals(trainer.transfer().cpu().numpy())
        return {"eigenvalues": [[v.real, v.imag] for v in values]}

    # Any history is the start of the test series, so the filter runs through it like the rest.
    test = scaler.apply(np.load(task["test"], mmap_mode="r"), device)
    output = np.lib.format.open_memmap(  # type: ignore[no-untyped-call]
        task["output"], "w+", np.float32 if shape.height else np.float64,
        (len(test), len(task["horizons"]), shape.channels))
    with torch.no_grad():
        done = 0
        for forecasts in Forecaster(trainer, shape, task["horizons"]).predict(test):
            output[done:done + len(forecasts)] = scaler.invert(forecasts)
            done += len(forecasts)
    return {"predictions": task["output"]}


def main() -> None:
    torch.set_flush_denormal(True)
    device = "cuda" if torch.cuda.is_available() else "cpu"
    if device == "cuda":
        # Without these the same seed may give other bits.
        os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")
        torch.set_deterministic_debug_mode("warn")
    for line in sys.stdin:
        task = json.loads(line)
        answer = {"id": task["id"]}
        started, cpu_started = time.perf_counter(), time.process_time()
        try:
            if device == "cpu" and os.environ.get("CUDA_VISIBLE_DEVICES"):
                print("a GPU is offered, but this PyTorch cannot use it", file=sys.stderr)
            answer.update(solve(task, device))
        except (ValueError, TypeError, np.linalg.LinAlgError, torch.linalg.LinAlgError) as error:
            # Anything else, such as a GPU out of memory, ends the process and is tried again.
            traceback.print_exc()
            answer["error"] = str(error)
        answer["seconds"] = time.perf_counter() - started
        answer["cpu_seconds"] = time.process_time() - cpu_started
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
