"""The paper's Algorithm 3: a Kalman filter on phi that observes psi, and its forecasts."""
from typing import Iterator

import torch
from torch import Tensor, nn

from .config import Config
from .frames import embed
from .layers import loaded, regress
from .model import Model


def run(network: nn.Module, rows: Tensor) -> Tensor:
    """The networks are in float32, and the filter is in float64."""
    result: Tensor = network(rows.float())
    return result.double()


class Filter:
    """Its means are of phi - phi_mean, and it observes psi - psi_mean."""

    def __init__(self, c: Config, model: Model, x: Tensor, m: Tensor) -> None:
        self.c, self.model = c, model
        phi, psi = run(model.phi, x), run(model.psi, m)
        centred = c.refit and not model.neural
        self.phi_mean, self.psi_mean = centred * phi.mean(0), centred * psi.mean(0)
        phi, psi = phi - self.phi_mean, psi - self.psi_mean
        # Neural operators move the mean, and their linear fits move the covariance.
        self.v_a = regress(phi[:-1], self.move(phi[:-1]) if model.neural else phi[1:], c.ridge_a)
        if model.neural or c.refit:
            self.v_b = regress(phi, self.see(phi) if model.neural else psi, c.ridge_b)
        else:
            self.v_b = regress(self.lift(self.move(phi[:-1])), psi[1:], c.ridge_b)
        self.start = phi.mean(0)
        self.q, self.r, self.start_covariance = (
            loaded(e.T @ e / len(e), c.filter_loading)
            for e in (phi[1:] - self.move(phi[:-1]), psi - self.see(phi), phi - self.start))

    def move(self, mean: Tensor) -> Tensor:
        return run(self.model.neural[0], mean) if self.model.neural else mean @ self.v_a

    def see(self, mean: Tensor) -> Tensor:
        return run(self.model.neural[1], mean) if self.model.neural else mean @ self.v_b

    def lift(self, mean: Tensor) -> Tensor:
        """The dictionary of the state that a mean reads out as."""
        return run(self.model.phi, run(self.model.read_a, mean + self.phi_mean)) - self.phi_mean

    def gains(self) -> Iterator[Tensor]:
        """They do not depend on the frames, and settle."""
        covariance, settled = self.start_covariance, False
        while True:
            if not settled:
                prior = self.v_a.T @ covariance @ self.v_a + self.q
                cross = self.v_b.T @ prior
                gain = torch.linalg.solve(cross @ self.v_b + self.r, cross)
                before, covariance = covariance, prior - cross.T @ gain
                covariance = (covariance + covariance.T) / 2
                settled = bool(torch.dist(covariance, before) <= 1e-9 * torch.linalg.norm(before))
            yield gain

    def track(self, frames: Tensor) -> Tensor:
        """Row t is the mean after frame t. The first frame stands for those before it."""
        y = embed(torch.cat([frames[:1].expand(self.c.delays - 1, -1), frames]), self.c.delays)
        observed = run(self.model.psi, self.model.codec.encode(y)) - self.psi_mean
        means, mean = self.start.new_empty(len(frames), len(self.start)), self.start
        for t, gain in zip(range(len(frames)), self.gains()):
            prior = self.move(mean)
            means[t] = mean = prior + (observed[t] - self.see(prior)) @ gain
        return means

    def decode(self, means: Tensor, horizons: list[int]) -> Iterator[Tensor]:
        """The frames that the means lead to, at each of the ascending horizons."""
        model, at = self.model, 0
        means = self.lift(means) if self.c.round_trip else means
        for horizon in horizons:
            for _ in range(horizon - at):
                means = self.lift(self.move(means)) if self.c.round_trip else self.move(means)
            at = horizon
            y = model.codec.decode(model.read_b((self.see(means) + self.psi_mean).float()))
            yield y[:, -model.codec.shape.channels:]
