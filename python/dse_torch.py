"""The Deep Spectral Encoder in PyTorch, as an external dsweep method for spectrum tasks.

    dsweep run SPEC --exec 'dse-torch=python3 python/dse_torch.py'

It has the recipe, sizes and parameter names of the built-in `dse` and shares no code with it,
so it checks that method's accuracy and speed. It uses CUDA when a device is visible.
Names follow the paper (arXiv:2606.14079): y is a frame with its delays, m its encoding,
x the state, phi and psi the dictionaries, and V_A and V_B the operators.
"""
import json
import os
import sys
import time
import traceback
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import mse_loss

LEAST_FOLD = 100


@dataclass(frozen=True)
class Config:
    delays: int = 30
    features: int = 50
    window: int = 20
    head_hidden: int = 32
    states: int = 9
    state_features: int = 30
    observation_features: int = 30
    dictionary_width: int = 64
    readout_width: int = 32
    dropout: float = 0.1
    ridge_a: float = 1e-2
    ridge_b: float = 1e-3
    cca_loading: float = 1e-3
    cca_weight: float = 1e-3
    codec_rate: float = 1e-4
    rate: float = 1e-3
    batch: int = 100
    folds: int = 5
    phase1_epochs: int = 25
    phase2_epochs: int = 100


def configure(params: dict[str, Any], length: int, channels: int) -> Config:
    known = [field.name for field in fields(Config)]
    for name in params:
        if name not in known:
            raise ValueError(f"unknown parameter {name!r}; choose from {', '.join(known)}")
    # The paper's sizes for Van der Pol, or with more channels for Stuart-Landau.
    c = Config() if channels == 1 else Config(delays=10, states=13, head_hidden=64)
    c = replace(c, **params)
    if length < (shortest := c.delays + 3 * c.window):
        raise ValueError(f"these delays and window need {shortest} frames, got {length}")
    return c


def perceptron(sizes: list[int], activation: type[nn.Module], dropout: float = 0) -> Any:
    layers: list[nn.Module] = []
    for inputs, outputs in zip(sizes, sizes[1:]):
        if layers:
            layers += [activation(), nn.Dropout(dropout)] if dropout else [activation()]
        layer = nn.Linear(inputs, outputs)
        nn.init.xavier_uniform_(layer.weight)
        nn.init.zeros_(layer.bias)
        layers.append(layer)
    return nn.Sequential(*layers)


def flat_adam(modules: list[nn.Module], rate: float) -> torch.optim.Adam:
    """Adam on one buffer behind all the weights: a step is a few calls, not a few per layer."""
    parameters = [p for module in modules for p in module.parameters()]
    flat = torch.cat([p.detach().flatten() for p in parameters]).requires_grad_()
    flat.grad = torch.zeros_like(flat)
    sizes = [p.numel() for p in parameters]
    values, grads = torch.split(flat.data, sizes), torch.split(flat.grad, sizes)
    for p, value, grad in zip(parameters, values, grads):
        p.data, p.grad = value.view_as(p), grad.view_as(p)
    return torch.optim.Adam([flat], lr=rate)


def ridge(xx: Tensor, xy: Tensor, penalty: float) -> Tensor:
    identity = torch.eye(xx.shape[-1], dtype=xx.dtype, device=xx.device)
    solution: Tensor = torch.linalg.solve(xx + penalty * identity, xy)
    return solution


class Model(nn.Module):
    def __init__(self, c: Config, inputs: int) -> None:
        super().__init__()
        self.window = c.window
        wide, narrow, m = c.dictionary_width, c.readout_width, c.features
        self.encoder = perceptron([inputs, 128, 128, 64, m], nn.Tanh)
        self.decoder = perceptron([m, 64, 128, 128, inputs], nn.Tanh)
        self.head = perceptron([c.window, c.head_hidden, 1], nn.ReLU)
        self.phi = perceptron([c.states, 2 * wide, wide, c.state_features], nn.ReLU, c.dropout)
        self.psi = perceptron([m, wide, wide // 2, c.observation_features], nn.ReLU, c.dropout)
        self.read_a = perceptron([c.state_features, narrow, narrow, c.states], nn.ReLU)
        self.read_b = perceptron([c.observation_features, narrow, narrow, m], nn.ReLU)

    def blocks(self, m: Tensor) -> tuple[Tensor, Tensor]:
        """Row i of each is the head on the window before, and from, time i + window."""
        hidden, output = self.head[0], self.head[2]
        windows = m.unfold(0, self.window, 1)
        # Pieces that fit a CPU's cache are faster than one product.
        rows = [
            hidden(part.reshape(-1, self.window)).relu_() @ output.weight[0]
            for part in torch.split(windows, len(windows) if m.is_cuda else 128)
        ]
        values = torch.add(torch.cat(rows), output.bias).view(len(windows), -1)
        return values[:-1], values[self.window:]

    def predict(self, last: Tensor, v_a: Tensor, v_b: Tensor) -> tuple[Tensor, Tensor]:
        """The next state and encoding, from the last state alone."""
        state = self.read_a(self.phi(last) @ v_a)
        return state, self.read_b(self.phi(state) @ v_b)


class Realization:
    """The CCA between past and future block features, and the state that it defines."""

    def __init__(self, c: Config, past: Tensor, future: Tensor, last: "Realization | None"):
        mean = past.double().mean(0)
        p, f = past.double() - mean, future.double() - future.double().mean(0)
        loading = c.cca_loading * torch.eye(c.features, dtype=p.dtype, device=p.device)
        covariance = p.T @ p / len(p)
        whiten_p = torch.linalg.cholesky(covariance + loading).inverse().T
        whiten_f = torch.linalg.cholesky(f.T @ f / len(f) + loading).inverse().T
        u, s, vh = torch.linalg.svd(whiten_p.T @ (p.T @ f / len(p)) @ whiten_f)
        a, b, s = whiten_p @ u[:, :c.states], whiten_f @ vh[:c.states].T, s[:c.states]
        basis = a * s.sqrt()
        if last is not None:
            # Procrustes keeps the dictionaries' input from flipping between epochs.
            u, _, vh = torch.linalg.svd(basis.T @ covariance @ last.basis.double())
            basis = basis @ u @ vh
        self.basis: Tensor = basis.float()
        self.offset, self.a, self.b = (t.float() for t in (-mean @ basis, a, b))
        self.loadings = [c.cca_loading * t.square().sum(0) for t in (self.a, self.b)]

    def states(self, past: Tensor) -> Tensor:
        return torch.addmm(self.offset, past, self.basis)

    def reward(self, past: Tensor, future: Tensor) -> Tensor:
        """The sum of the correlations along fixed directions: the SVD needs no derivative."""
        u, v = past[:len(future)] @ self.a, future @ self.b
        u, v = u - u.mean(0), v - v.mean(0)
        variances = ((u * u).mean(0) + self.loadings[0]) * ((v * v).mean(0) + self.loadings[1])
        return torch.sum((u * v).mean(0) * variances.rsqrt())


class Trainer:
    """Step i goes from state i to state i + 1; state i belongs to row i + window of y."""

    def __init__(self, c: Config, y: Tensor) -> None:
        self.c, self.y = c, y
        self.model = model = Model(c, y.shape[1]).to(y.device)
        shared = flat_adam([model.phi, model.read_a, model.read_b], c.rate)
        self.phase1_optimizers = [shared, flat_adam([model.psi], c.rate)]
        self.phase2_optimizers = [
            shared, flat_adam([model.head], c.rate),
            flat_adam([model.encoder, model.decoder], c.codec_rate),
        ]
        steps = len(y) - 2 * c.window
        folds = max(1, min(c.folds, steps // max(LEAST_FOLD, c.window)))
        self.folds = [slice(k * steps // folds, (k + 1) * steps // folds) for k in range(folds)]
        self.batch = min(c.batch, steps // folds)
        self.realization: Realization | None = None

    def realize(self) -> tuple[Realization, Tensor, Tensor]:
        """Returns the refitted CCA, and the states with their encodings."""
        with torch.no_grad():
            m = self.model.encoder(self.y)
            past, future = self.model.blocks(m)
            self.realization = Realization(self.c, past[:len(future)], future, self.realization)
            return self.realization, self.realization.states(past), m[self.c.window:]

    def cross_fit(self, x: Tensor, y: Tensor, penalty: float) -> Tensor:
        """For each fold, the ridge map from x to y on the other folds."""
        x, y = x.double(), y.double()
        xx = torch.stack([x[fold].T @ x[fold] for fold in self.folds])
        xy = torch.stack([x[fold].T @ y[fold] for fold in self.folds])
        if len(self.folds) > 1:
            xx, xy = xx.sum(0) - xx, xy.sum(0) - xy
        return ridge(xx, xy, penalty).float()

    def operators(self, x: Tensor, m: Tensor) -> tuple[Tensor, Tensor]:
        """Solved with the dropout in phi on, as the batches will see it."""
        model = self.model
        model.psi.eval()
        with torch.no_grad():
            phi = model.phi(x)
            v_a = self.cross_fit(phi, phi[1:], self.c.ridge_a)
            moved = torch.cat([phi[fold] @ v for fold, v in zip(self.folds, v_a)])
            v_b = self.cross_fit(model.phi(model.read_a(moved)), model.psi(m[1:]), self.c.ridge_b)
        model.train()
        return v_a, v_b

    def batches(self) -> list[tuple[int, int]]:
        """A fold and a first step for each batch, shuffled. No batch straddles two folds."""
        starts = []
        for k, fold in enumerate(self.folds):
            spare = fold.stop - fold.start - self.batch
            count = -(-spare // self.batch) + 1
            starts += [(k, fold.start + i * spare // max(1, count - 1)) for i in range(count)]
        return [starts[i] for i in torch.randperm(len(starts)).tolist()]

    @staticmethod
    def descend(loss: Tensor, optimizers: list[torch.optim.Adam]) -> None:
        torch.autograd.backward(loss)
        for optimizer in optimizers:
            optimizer.step()
            optimizer.zero_grad(set_to_none=False)

    def phase1(self) -> None:
        model, (_, x, m) = self.model, self.realize()
        for _ in range(self.c.phase1_epochs):
            v_a, v_b = self.operators(x, m)
            shuffled = [f.start + torch.randperm(f.stop - f.start) for f in self.folds]
            order = torch.cat(shuffled).to(x.device)
            for k, start in self.batches():
                rows = order[start:start + self.batch]
                state, encoding = model.predict(x[rows], v_a[k], v_b[k])
                target = m[rows + 1]
                loss = mse_loss(state, x[rows + 1]) + mse_loss(encoding, target)
                loss = loss + mse_loss(model.read_b(model.psi(target)), target)
                self.descend(loss, self.phase1_optimizers)

    def phase2(self) -> None:
        model, context = self.model, self.c.window + 1
        for _ in range(self.c.phase2_epochs):
            realization, x, m = self.realize()
            v_a, v_b = self.operators(x, m)
            for k, start in self.batches():
                y = self.y[start:start + context + self.batch]
                m = model.encoder(y)
                past, future = model.blocks(m)
                x = realization.states(past)
                state, encoding = model.predict(x[:-1], v_a[k], v_b[k])
                loss = mse_loss(state, x[1:].detach())
                loss = loss + mse_loss(model.decoder(encoding), y[context:])
                if self.c.cca_weight:
                    loss = loss - self.c.cca_weight * realization.reward(past, future)
                self.descend(loss, self.phase2_optimizers)

    def transfer(self) -> Tensor:
        """V_A on the whole series, in float64 and without dropout."""
        _, x, _ = self.realize()
        with torch.no_grad():
            phi = self.model.eval().phi(x).double()
        return ridge(phi[:-1].T @ phi[:-1], phi[:-1].T @ phi[1:], self.c.ridge_a)


def eigenvalues(task: dict[str, Any], device: str) -> list[list[float]]:
    if task["task"] != "spectrum":
        raise ValueError("the PyTorch DSE does spectrum tasks only")
    series = np.load(task["train"])
    if np.iscomplexobj(series):
        series = np.hstack([series.real, series.imag])
    c = configure(task["params"], *series.shape)
    spread = series.std(axis=0)
    series = (series - series.mean(axis=0)) / np.where(spread > 0, spread, 1)
    y = np.hstack([series[i:len(series) - c.delays + 1 + i] for i in range(c.delays)])
    torch.manual_seed(task["seed"])
    trainer = Trainer(c, torch.tensor(y, dtype=torch.float32, device=device))
    trainer.phase1()
    trainer.phase2()
    return [[v.real, v.imag] for v in np.linalg.eigvals(trainer.transfer().cpu().numpy())]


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
            answer["eigenvalues"] = eigenvalues(task, device)
        except (ValueError, TypeError, np.linalg.LinAlgError, torch.linalg.LinAlgError) as error:
            # Anything else, such as a GPU out of memory, ends the process and is tried again.
            traceback.print_exc()
            answer["error"] = str(error)
        answer["seconds"] = time.perf_counter() - started
        answer["cpu_seconds"] = time.process_time() - cpu_started
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
