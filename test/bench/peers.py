"""What `make bench` compares dsweep with. Each command prints one JSON value."""

import json
import sys
import time
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def fastest(work: Callable[[], object], repeats: int) -> float:
    """Seconds per call in the best of 7 runs."""
    runs = []
    for _ in range(7):
        start = time.perf_counter()
        for _ in range(repeats):
            work()
        runs.append((time.perf_counter() - start) / repeats)
    return min(runs)


def product(rows: int, inner: int, columns: int) -> float:
    rng = np.random.default_rng(1)
    a = rng.standard_normal((rows, inner), dtype=np.float32)
    b = rng.standard_normal((inner, columns), dtype=np.float32)
    c = np.empty((rows, columns), dtype=np.float32)
    return fastest(lambda: np.dot(a, b, c), 1000)


def hankel(series: Array, delays: int) -> Array:
    return np.ascontiguousarray(np.lib.stride_tricks.sliding_window_view(series, delays).T)


def hdmd(series: Array, delays: int, rank: int) -> Array:
    snapshots = hankel(series, delays)
    u, s, vt = np.linalg.svd(snapshots[:, :-1], full_matrices=False)
    values: Array = np.linalg.eigvals(u[:, :rank].T @ snapshots[:, 1:] @ vt[:rank].T / s[:rank])
    return values


def sdmd(series: Array, delays: int, rank: int) -> Array:
    snapshots = hankel(series, delays)
    past = np.vstack([snapshots[:, :-3], snapshots[:, 1:-2]])
    future = np.vstack([snapshots[:, 2:-1], snapshots[:, 3:]])
    _, strengths, rows = np.linalg.svd(past, full_matrices=False)
    rows = rows[strengths > 1e-10 * strengths[0]]
    basis = np.linalg.svd(future @ rows.T, full_matrices=False)[0][:, :rank]
    u, s, vt = np.linalg.svd(basis[:delays], full_matrices=False)
    values: Array = np.linalg.eigvals(u.T @ basis[delays:] @ vt.T / s)
    return values


def spectrum(method: str, path: str, delays: int, rank: int) -> dict[str, object]:
    series = np.load(path)[:, 0]
    estimate = {"hdmd": hdmd, "sdmd": sdmd}[method]
    return {
        "seconds": fastest(lambda: estimate(series, delays, rank), 10),
        "eigenvalues": [[z.real, z.imag] for z in estimate(series, delays, rank)],
    }


def trivial_cell(trial: int) -> float:
    """Simulate 60 frames of Van der Pol, run hDMD with 4 delays, and score it."""
    def drift(x: float, y: float) -> tuple[float, float]:
        return y, 2 * (1 - x * x) * y - x

    dt, x, y, frames = 0.1, 2.0, 0.0, []
    for _ in range(60):
        frames.append(x)
        ax, ay = drift(x, y)
        bx, by = drift(x + dt / 2 * ax, y + dt / 2 * ay)
        cx, cy = drift(x + dt / 2 * bx, y + dt / 2 * by)
        dx, dy = drift(x + dt * cx, y + dt * cy)
        x, y = x + dt / 6 * (ax + 2 * bx + 2 * cx + dx), y + dt / 6 * (ay + 2 * by + 2 * cy + dy)
    series = np.random.default_rng(trial).normal(frames, 0.05 ** 0.5)
    reference = np.exp(1j * np.arange(-6, 7) * 0.823498 * dt)
    return float(np.abs(reference[:, None] - hdmd(series, 4, 4)).min(axis=1).mean())


def dask_seconds(cells: int) -> float:
    """Time trivial cells on two warmed-up worker processes."""
    from distributed import Client

    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        client.gather(client.map(trivial_cell, range(cells, cells + 100)))
        start = time.perf_counter()
        client.gather(client.map(trivial_cell, range(cells)))
        return time.perf_counter() - start


if __name__ == "__main__":
    commands: dict[str, Callable[..., object]] = {
        "product": product, "spectrum": spectrum, "dask": dask_seconds,
    }
    print(json.dumps(commands[sys.argv[1]](*json.loads(sys.argv[2]))))
