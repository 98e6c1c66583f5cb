"""What the networks and their training share."""
import torch
from torch import Tensor, nn


def perceptron(sizes: list[int], activation: type[nn.Module], dropout: float = 0) -> nn.Sequential:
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


def loaded(matrix: Tensor, loading: float) -> Tensor:
    return matrix + loading * torch.eye(matrix.shape[-1], dtype=matrix.dtype, device=matrix.device)


def ridge(xx: Tensor, xy: Tensor, penalty: float) -> Tensor:
    solution: Tensor = torch.linalg.solve(loaded(xx, penalty), xy)
    return solution


def regress(x: Tensor, y: Tensor, penalty: float) -> Tensor:
    """The ridge map from the rows of x to those of y, in float64."""
    x, y = x.double(), y.double()
    return ridge(x.T @ x, x.T @ y, penalty)
