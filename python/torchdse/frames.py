"""Scaling, delays and augmentation of the frames."""
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import affine_grid, grid_sample

from .config import Config, Shape

Array = NDArray[np.float64]


def chunk(width: int) -> int:
    """The number of rows of this width to work on at once."""
    return max(1, 2**19 // width)


class Scaler:
    """Standardises channels for the mlp codec, and brings pixels into [0, 1] for the others."""

    def __init__(self, c: Config, series: Array) -> None:
        low, high = series.min(axis=0), series.max(axis=0)
        if not np.isfinite([low, high]).all():
            raise ValueError("training needs a series without gaps or infinite values")
        if (low == high).all():
            raise ValueError("every channel is constant: there are no dynamics to learn")
        self.offset, self.scale = np.zeros(1), np.ones(1)
        if c.codec == "mlp" and c.standardize:
            self.offset, self.scale = series.mean(axis=0), series.std(axis=0) * (low < high)
        elif c.codec != "mlp" and not 0 <= low.min() < high.max() - 0.5 <= 0.5:
            self.offset, self.scale = low.min(), high.max() - low.min()

    def apply(self, series: Array, device: str) -> Tensor:
        frames, rows = torch.empty(series.shape, device=device), chunk(series.shape[1])
        divisor = np.where(self.scale > 0, self.scale, np.inf)
        for i in range(0, len(series), rows):
            frames[i:i + rows] = torch.from_numpy((series[i:i + rows] - self.offset) / divisor)
        return frames

    def invert(self, frames: Tensor) -> Array:
        series: Array = frames.cpu().numpy() * self.scale + self.offset
        return series


def embed(frames: Tensor, delays: int) -> Tensor:
    """A view whose row i is frames i to i + delays - 1, oldest first."""
    return frames.flatten().unfold(0, delays * frames.shape[1], frames.shape[1])


def move(frames: Tensor, shape: Shape, motions: int) -> Tensor:
    """Mirrors, turns and shifts pictures, with one motion for each or one for all."""
    h, w = shape.height, shape.width
    angle, mirror = 0.7 * torch.randn(motions), torch.randint(2, (motions,)) * 2 - 1
    cos, sin, shift = angle.cos(), angle.sin(), torch.randn(2, motions)
    # The grid runs from -1 to 1 along either side, whatever its length.
    affine = torch.stack([cos * mirror, -sin * h / w, shift[0] * 2 / w,
                          sin * mirror * w / h, cos, shift[1] * 2 / h], 1).view(-1, 2, 3)
    grid = affine_grid(affine.to(frames.device), [motions, 1, h, w], align_corners=False)
    moved = grid_sample(frames.view(motions, -1, h, w), grid, "bilinear", "border", False)
    still = (torch.rand(motions, 1) < 0.3).to(frames.device)
    return torch.where(still, frames, moved.view_as(frames))


def with_copies(c: Config, frames: Tensor, shape: Shape) -> Tensor:
    """One sequence shows few motions, and the networks would learn them by heart."""
    copies = min(c.copies, c.epoch_frames // len(frames) - 1)
    if not c.augment or c.codec != "dense" or copies < 1:
        return frames
    return torch.cat([frames] + [move(frames, shape, 1) for _ in range(copies)])
