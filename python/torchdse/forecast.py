"""Forecasts: the decoder's output, blended with the recent frames whose detail it loses."""
from typing import Iterator

import torch
from torch import Tensor

from .config import Config, Shape
from .frames import chunk
from .kalman import Filter
from .layers import ridge
from .train import Trainer

BLURS, TYPICAL_CHANGE, SEPARATE_CHANNELS, SETTLING = 3, 0.1, 64, 10


def blur(pictures: Tensor, distance: int) -> Tensor:
    for axis in (1, 2):
        size = pictures.shape[axis]
        at = torch.arange(size, device=pictures.device)
        before, after = (
            pictures.index_select(axis, (at + d).clamp(0, size - 1)) for d in (-distance, distance))
        pictures = pictures / 2 + (before + after) / 4
    return pictures


def bases(c: Config, shape: Shape) -> tuple[Tensor, Tensor]:
    """The combinations of terms, a column each, in the blends with the decoder and without."""
    if not shape.height:
        terms = torch.eye(2 + c.blend, dtype=torch.float64)
        return terms, terms[:, 2:]
    terms = torch.eye(3 + c.blend * (2 + BLURS), dtype=torch.float64)
    # The forecast, what the decoder misses of the present, the brightness and the mean picture.
    # More than that learns the training sequence's own swing.
    few = torch.stack([terms[0], terms[2] - terms[1], terms[3 + BLURS], terms[-1]], 1)
    twice = torch.eye(2, dtype=torch.float64)
    return torch.kron(twice, few), torch.kron(twice, terms[:, 2:].contiguous())


class Forecaster:
    def __init__(self, trainer: Trainer, shape: Shape, horizons: list[int]) -> None:
        self.c = c = trainer.c
        self.shape, self.horizons = shape, horizons
        self.filter = Filter(c, trainer.model, *trainer.realize(trainer.y[-trainer.stretch:]))
        self.mean = trainer.frames[c.window - trainer.stretch:].mean(0)
        # Each group of channels has its own weights.
        separate = not shape.height and shape.channels <= SEPARATE_CHANNELS
        self.groups = shape.channels if separate else 1
        self.rows = chunk(shape.channels * max(c.delays, c.blend, 8))
        if c.blend:
            self.weights = self.calibrate(trainer.frames[:shape.length][-c.epoch_frames:])

    def terms(self, frames: Tensor, means: Tensor, now: Tensor) -> Iterator[Tensor]:
        """For each horizon, what a forecast from these times sums: time x term x channel."""
        decoded = self.filter.decode(means[now], [0, *self.horizons])
        present = next(decoded) - self.mean
        rows = [present, present]  # The first holds the place of the forecast.
        for lag in range(self.c.blend):
            rows.append(frames[(now - lag).clamp(min=0)] - self.mean)
            if self.shape.height:
                # With blurred copies the weights can form a spatial filter.
                pictures = rows[-1].view(-1, self.shape.height, self.shape.width)
                for level in range(BLURS):
                    pictures = blur(pictures, 2**level)
                    rows.append(pictures.flatten(1))
                rows.append(rows[-1].mean(1, keepdim=True).expand_as(present))
        if self.shape.height:
            # Every term comes again times the last change, to follow the motion and the noise.
            rows.append(self.mean.expand_as(present))
            change = frames[now] - frames[(now - 1).clamp(min=0)]
            change = change.square().mean(1, keepdim=True).sqrt() / TYPICAL_CHANGE
            rows += [change * row for row in rows]
        terms = torch.stack(rows, 1)
        for forecast in decoded:
            terms[:, 0] = forecast - self.mean
            if self.shape.height:
                terms[:, len(rows) // 2] = change * terms[:, 0]
            yield terms

    def products(self, a: Tensor, b: Tensor) -> Tensor:
        """For each group, the products of the terms in a and b, summed over time."""
        if self.groups == 1:
            return (a @ b.transpose(1, 2)).double().sum(0, keepdim=True)
        return a.double().permute(2, 1, 0) @ b.double().permute(2, 0, 1)

    def calibrate(self, frames: Tensor) -> Tensor:
        """Fits weights, horizon x term x group, to forecasts made within the training series."""
        c, means = self.c, self.filter.track(frames)
        blends = [basis.to(frames.device) for basis in bases(c, self.shape)]
        count = len(blends[0])
        first = min(max(c.delays, c.blend, 2) + SETTLING, len(frames) // 2)
        origins = torch.randperm(len(frames) - first)[:max(3000 // frames.shape[1], 1000)] + first
        xx = means.new_zeros(len(self.horizons), self.groups, count, count)
        xy = means.new_zeros(len(self.horizons), self.groups, count, 1)
        for now in torch.split(origins.sort().values.to(frames.device), self.rows):
            for i, terms in enumerate(self.terms(frames, means, now)):
                then = now[now + self.horizons[i] < len(frames)] + self.horizons[i]
                known = terms[:len(then)]
                xx[i] += self.products(known, known)
                xy[i] += self.products(known, (frames[then] - self.mean)[:, None])
        penalty = 1e-6 * xx.diagonal(dim1=2, dim2=3).mean(2)[..., None, None] + 1e-9
        if self.shape.height:
            penalty *= 3000  # Neighbouring pixels and frames are far from independent samples.
        # The decoder was trained on the frames that judge it here, so it is only partly trusted.
        full, plain = (b @ ridge(b.T @ xx @ b / penalty, b.T @ xy / penalty, 1) for b in blends)
        return torch.lerp(plain, full, c.trust)[..., 0].transpose(1, 2).float()

    def predict(self, frames: Tensor) -> Iterator[Tensor]:
        """The forecasts from every frame, time x horizon x channel, some times at once."""
        means = self.filter.track(frames)
        for now in torch.split(torch.arange(len(frames), device=frames.device), self.rows):
            if self.c.blend:
                blends = zip(self.terms(frames, means, now), self.weights)
                yield torch.stack([self.mean + (terms * w).sum(1) for terms, w in blends], 1)
            else:
                yield torch.stack(list(self.filter.decode(means[now], self.horizons)), 1)
