"""The folds, and for each the operators solved on the others."""
import torch
from torch import Tensor

from .config import Config
from .layers import ridge
from .model import Model

LEAST_FOLD = 100


class CrossFit:
    """Step i goes from state i to state i + 1."""

    def __init__(self, c: Config, model: Model, steps: int) -> None:
        self.c, self.model = c, model
        folds = max(1, min(c.folds, steps // max(LEAST_FOLD, c.window)))
        self.folds = [slice(k * steps // folds, (k + 1) * steps // folds) for k in range(folds)]
        self.batch = min(c.batch, steps // folds)

    def batches(self) -> list[tuple[int, int]]:
        """A fold and a first step for each batch, shuffled. No batch straddles two folds."""
        starts = []
        for k, fold in enumerate(self.folds):
            spare = fold.stop - fold.start - self.batch
            count = max(-(-spare // self.batch) + 1, -(-self.c.epoch_batches // len(self.folds)))
            starts += [(k, fold.start + i * spare // max(1, count - 1)) for i in range(count)]
        return [starts[i] for i in torch.randperm(len(starts)).tolist()]

    def products(self, x: Tensor, y: Tensor) -> Tensor:
        """For each fold, the sum of the outer products outside it."""
        x, y = x.double(), y.double()
        xy = torch.stack([x[fold].T @ y[fold] for fold in self.folds])
        return xy.sum(0) - xy if len(self.folds) > 1 else xy

    def outside(self, rows: Tensor, k: int) -> Tensor:
        fold, steps = self.folds[k], self.folds[-1].stop
        if len(self.folds) == 1:
            return rows[:steps]
        return torch.cat([rows[:fold.start], rows[fold.stop:steps]])

    @torch.no_grad()
    def solve(self, x: Tensor, m: Tensor) -> None:
        """Solves with the dropout in phi on, as the batches will see it."""
        c, model = self.c, self.model
        phi = model.phi(x)
        self.v_a = ridge(self.products(phi, phi), self.products(phi, phi[1:]), c.ridge_a).float()
        moved = torch.cat([phi[fold] @ v for fold, v in zip(self.folds, self.v_a)])
        phi = model.phi(model.read_a(moved))
        xx = self.products(phi, phi)
        if c.train_psi == "operator":
            # V_B is linear in psi(m): keep the map, so that each batch can differentiate it.
            self.linear_maps = [
                (ridge(gram, self.outside(phi, k).double().T, c.ridge_b).float(),
                 self.outside(m[1:], k))
                for k, gram in enumerate(xx)
            ]
        else:
            psi = model.psi.eval()(m[1:])
            model.psi.train()
            self.fixed_v_b = ridge(xx, self.products(phi, psi), c.ridge_b).float()

    def v_b(self, k: int) -> Tensor:
        if self.c.train_psi != "operator":
            return self.fixed_v_b[k]
        weights, m = self.linear_maps[k]
        return torch.mm(weights, self.model.psi(m))
