"""The networks, and the paper's Algorithm 1."""
import torch
from torch import Tensor, nn
from torch.nn.functional import linear

from .codecs import Codec
from .config import Config, Shape
from .layers import loaded, perceptron


class Model(nn.Module):
    def __init__(self, c: Config, shape: Shape) -> None:
        super().__init__()
        self.c = c
        wide, narrow, m = c.dictionary_width, c.readout_width, c.features
        d_a, d_b = c.state_features, c.observation_features
        self.codec = Codec(c, shape)
        self.head = perceptron([c.window, c.head_hidden, 1], nn.ReLU)
        self.phi = perceptron([c.states, 2 * wide, wide, d_a], nn.ReLU, c.dropout)
        self.psi = perceptron([m, wide, wide // 2, d_b], nn.ReLU, c.dropout)
        self.read_a = perceptron([d_a, narrow, narrow, c.states], nn.ReLU)
        self.read_b = perceptron([d_b, narrow, narrow, m], nn.ReLU)
        # In place of V_A and V_B.
        outputs = [d_a, d_b] if c.operators == "neural" else []
        self.neural = nn.ModuleList(perceptron([d_a, wide, wide, d], nn.ReLU) for d in outputs)

    def summarize(self, m: Tensor, newest_first: bool) -> Tensor:
        """Row i is the head on each feature's window from time i."""
        weight, bias, output, offset = self.head.parameters()
        first = weight.flip(1) if newest_first else weight
        windows = m.unfold(0, self.c.window, 1)
        # Pieces that fit a CPU's cache are faster than one product.
        rows = [
            linear(part.reshape(-1, self.c.window), first, bias).relu_() @ output[0]
            for part in torch.split(windows, 16384 if m.is_cuda else 128)
        ]
        return torch.add(torch.cat(rows), offset).view(len(windows), -1)

    def blocks(self, m: Tensor) -> tuple[Tensor, Tensor]:
        """Row i of each is the head on the window before, and from, time i + window."""
        if self.c.mirror_past:
            return self.summarize(m[:-1], True), self.summarize(m[self.c.window:], False)
        values = self.summarize(m, False)
        return values[:-1], values[self.c.window:]


class Realization:
    """The CCA between past and future block features, and the state that it defines."""

    def __init__(self, c: Config, past: Tensor, future: Tensor, last: "Realization | None"):
        mean = past.double().mean(0)
        p, f = past.double() - mean, future.double() - future.double().mean(0)
        covariance = p.T @ p / len(p)
        whiten_p = torch.linalg.cholesky(loaded(covariance, c.cca_loading)).inverse().T
        whiten_f = torch.linalg.cholesky(loaded(f.T @ f / len(f), c.cca_loading)).inverse().T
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
