"""The paper's Algorithm 2, and its ablations."""
from typing import Callable, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import mse_loss

from .config import Config, Shape
from .crossfit import CrossFit
from .frames import embed, with_copies
from .layers import flat_adam, regress
from .model import Model, Realization

Operator = Callable[[Tensor], Tensor]


def times(matrix: Tensor) -> Operator:
    return lambda rows: rows @ matrix


class Prediction(NamedTuple):
    """The causal path from the last state, whose dictionary is phi, to the next encoding."""
    phi: Tensor
    state: Tensor
    encoding: Tensor
    transfer: Operator
    observation: Operator
    # The errors of neural operators.
    misfits: list[Tensor]


class Trainer:
    """State i belongs to row i + window of y."""

    def __init__(self, c: Config, frames: Tensor, shape: Shape) -> None:
        self.c, self.model = c, Model(c, shape).to(frames.device)
        self.frames = with_copies(c, frames, shape)
        self.y = embed(self.frames, c.delays)
        self.stretch = min(len(self.y), c.epoch_frames - c.delays + 1)
        self.given = self.y[:min(len(frames), self.stretch)]
        self.cross_fit = CrossFit(c, self.model, self.stretch - 2 * c.window)
        self.realization: Realization | None = None

    def run(self) -> None:
        c, model = self.c, self.model
        if c.warm_epochs or c.start_at_mean:
            model.codec.start_at_mean(self.given)
        if c.warm_epochs:
            model.codec.warm_start(self.given)
        shared = flat_adam([model.phi, model.read_a, model.read_b, model.neural], c.rate)
        psi, joint = flat_adam([model.psi], c.rate), c.schedule == "joint"
        if not joint:
            self.phase1([shared, psi])
        rest = [flat_adam([model.head], c.rate), flat_adam([model.codec], c.codec_rate)]
        if joint or c.reconstruction or c.train_psi == "operator" or c.tie_psi:
            rest.append(psi)
        self.phase2([shared, *rest], c.phase2_epochs + joint * c.phase1_epochs)
        model.eval()

    def draw(self) -> Tensor:
        """The rows of y for one epoch."""
        spare = len(self.y) - self.stretch
        start = int(torch.randint(spare + 1, ())) if spare else 0
        return self.y[start:start + self.stretch]

    @torch.no_grad()
    def realize(self, y: Tensor, refit: bool = True) -> tuple[Tensor, Tensor]:
        """Returns the states and their encodings."""
        m = self.model.codec.encode(y)
        if not self.c.cca:
            return m[self.c.window:], m[self.c.window:]
        past, future = self.model.blocks(m)
        if refit or self.realization is None:
            self.realization = Realization(self.c, past[:len(future)], future, self.realization)
        return self.realization.states(past), m[self.c.window:]

    def predict(self, last: Tensor, x: Tensor, m: Tensor, fold: int) -> Prediction:
        """Only the ablations look at the next state x and its encoding m, to fit operators."""
        c, model, misfits = self.c, self.model, []

        def operator(which: int, features: Tensor) -> tuple[Operator, Tensor]:
            """V_A (0) or V_B (1), and where it takes these features."""
            dictionary, target, penalty = [(model.phi, x, c.ridge_a),
                                           (model.psi, m, c.ridge_b)][which]
            if c.operators == "neural":
                moved, aim = model.neural[which](features), dictionary(target)
                misfits.append(mse_loss(moved, aim if which and c.tie_psi else aim.detach()))
                return model.neural[which], moved
            if c.schedule == "joint":
                matrix = regress(features, dictionary(target), penalty).float()
            else:
                matrix = self.cross_fit.v_b(fold) if which else self.cross_fit.v_a[fold]
            return times(matrix), features @ matrix

        phi = model.phi(last)
        transfer, moved = operator(0, phi)
        state = model.read_a(moved)
        observation, psi = operator(1, model.phi(state))
        return Prediction(phi, state, model.read_b(psi), transfer, observation, misfits)

    def solve(self, x: Tensor, m: Tensor) -> None:
        if self.c.operators == "ridge" and self.c.schedule == "staged":
            self.cross_fit.solve(x, m)

    @staticmethod
    def descend(loss: Tensor, optimizers: list[torch.optim.Adam]) -> None:
        if not loss.isfinite():
            raise ValueError(f"the loss is {loss.item()}; try a lower rate")
        torch.autograd.backward(loss)
        for optimizer in optimizers:
            optimizer.step()
            optimizer.zero_grad(set_to_none=False)

    def phase1(self, optimizers: list[torch.optim.Adam]) -> None:
        c, model, fit = self.c, self.model, self.cross_fit
        for epoch in range(c.phase1_epochs):
            if epoch == 0 or self.stretch < len(self.y):
                x, m = self.realize(self.draw())
            self.solve(x, m)
            order = torch.cat([f.start + torch.randperm(f.stop - f.start) for f in fit.folds])
            order = order.to(x.device)
            for fold, start in fit.batches():
                rows = order[start:start + fit.batch]
                state, target = x[rows + 1], m[rows + 1]
                p = self.predict(x[rows], state, target, fold)
                loss = sum(p.misfits, mse_loss(p.state, state) + mse_loss(p.encoding, target))
                if c.train_psi == "reconstruction":
                    loss = loss + mse_loss(model.read_b(model.psi(target)), target)
                if c.readout_ridge:
                    # The paper sets the penalty against a sum over the outputs; ours is a mean.
                    penalty = squares(model.read_a) / c.states + squares(model.read_b) / c.features
                    loss = loss + c.readout_ridge * penalty
                self.descend(loss, optimizers)

    def phase2(self, optimizers: list[torch.optim.Adam], epochs: int) -> None:
        window, batch = self.c.window, self.cross_fit.batch
        for _ in range(epochs):
            y = self.draw()
            x, m = self.realize(y)
            self.solve(x, m)
            for fold, start in self.cross_fit.batches():
                block, anchor = y[start:start + window + 1 + batch], x[start + 1:start + 1 + batch]
                self.descend(self.end_to_end(block.contiguous(), anchor, fold), optimizers)

    def end_to_end(self, y: Tensor, anchor: Tensor, fold: int) -> Tensor:
        """The loss on consecutive rows of y, of which the first window + 1 are only context."""
        c, model, cca = self.c, self.model, self.realization
        m = model.codec.encoder(y)
        if cca:
            past, future = model.blocks(m)
        x = cca.states(past) if cca else m[c.window:]
        m, y = m[c.window + 1:], y[c.window + 1:]
        p = self.predict(x[:-1], x[1:], m, fold)
        # With a gradient into their target, the states would shrink to meet it.
        loss = c.state_weight * mse_loss(p.state, anchor if c.anchor else x[1:].detach())
        loss = sum(p.misfits, loss + model.codec.loss(p.encoding, y, c.pixel_loss))
        if c.reconstruction:
            again = model.read_b(model.psi(m))
            loss = loss + c.reconstruction * model.codec.loss(again, y, c.pixel_loss)
        if cca and c.cca_weight:
            loss = loss - c.cca_weight * cca.reward(past, future)
        horizons = [h for h in (3, 5, 10, 20, 50, 100, 200) if h <= min(c.rollout, len(y) // 2)]
        if horizons and c.rollout_weight:
            loss = loss + c.rollout_weight * self.roll_out(p, y, horizons)
        return loss

    def roll_out(self, p: Prediction, y: Tensor, horizons: list[int]) -> Tensor:
        """Each horizon starts from its own share of the steps, so the decoder runs once."""
        share, moved, targets = (len(y) - horizons[-1] + 1) // len(horizons), [], []
        for i, horizon in enumerate(horizons):
            phi = p.phi[i * share:][:share]
            for _ in range(horizon):
                phi = p.transfer(phi)
            moved.append(phi)
            targets.append(y[i * share + horizon - 1:][:share])
        encoding = self.model.read_b(p.observation(torch.cat(moved)))
        return self.model.codec.loss(encoding, torch.cat(targets), self.c.pixel_loss)

    @torch.no_grad()
    def transfer(self) -> Tensor:
        """V_A on the whole series, with the CCA of its last stretch."""
        x, _ = self.realize(self.y[-self.stretch:])
        if self.stretch < len(self.y):
            x, _ = self.realize(self.y, refit=False)
        phi = self.model.phi(x)
        return regress(phi[:-1], phi[1:], self.c.ridge_a)


def squares(network: nn.Sequential) -> Tensor:
    return torch.stack([p.square().sum() for p in network.parameters() if p.dim() > 1]).sum()
