"""The encoders and decoders, and their warm start. A picture's decoder gives logits."""
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, mse_loss, pad

from .config import Config, Shape
from .frames import chunk, move
from .layers import flat_adam, perceptron

PATCH, PATCH_CODE, WARM_BATCH = 8, 16, 25


class Cut(nn.Module):
    """From pictures to their patches, which are zero where they jut out."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.h, self.w = shape.height, shape.width

    def forward(self, frames: Tensor) -> Tensor:
        padded = pad(frames.view(-1, self.h, self.w), [0, -self.w % PATCH, 0, -self.h % PATCH])
        return padded.unfold(1, PATCH, PATCH).unfold(2, PATCH, PATCH).flatten(3)


class Paste(nn.Module):
    """From patches back to pictures, with a bias for each pixel."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.h, self.w = shape.height, shape.width
        self.bias = nn.parameter.Parameter(torch.zeros(shape.channels))

    def forward(self, patches: Tensor) -> Tensor:
        count, rows, columns, _ = patches.shape
        pictures = patches.view(count, rows, columns, PATCH, PATCH).transpose(2, 3)
        pictures = pictures.reshape(count, rows * PATCH, columns * PATCH)
        return pictures[:, :self.h, :self.w].flatten(1) + self.bias


def mlp(c: Config, shape: Shape) -> tuple[nn.Sequential, nn.Sequential]:
    sizes = [c.delays * shape.channels, *(c.codec_hidden or (128, 128, 64)), c.features]
    return perceptron(sizes, nn.Tanh), perceptron(sizes[::-1], nn.Tanh)


def conv(c: Config, shape: Shape) -> tuple[nn.Sequential, nn.Sequential]:
    """The paper's table for the quad-link pendulum, with PyTorch's own initial weights."""
    h, w = shape.height // 16, shape.width // 16
    encoder = nn.Sequential(
        nn.Unflatten(1, (1, shape.height, shape.width)),
        nn.Conv2d(1, 12, 5, stride=2, padding=2), nn.GroupNorm(1, 12), nn.ReLU(), nn.MaxPool2d(2),
        nn.Conv2d(12, 12, 3, stride=2, padding=1), nn.GroupNorm(1, 12), nn.ReLU(), nn.MaxPool2d(2),
        nn.Flatten(), nn.Linear(12 * h * w, 200), nn.ReLU(), nn.Linear(200, c.features))
    decoder = nn.Sequential(
        nn.Linear(c.features, 16 * h * w), nn.ReLU(), nn.Unflatten(1, (16, h, w)),
        nn.ConvTranspose2d(16, 16, 5, stride=4, padding=1, output_padding=1), nn.ReLU(),
        nn.ConvTranspose2d(16, 12, 3, stride=4, output_padding=1), nn.ReLU(inplace=True),
        # The paper leaves this kernel open. A 1x1 one would not reach the pixels that a 3x3
        # kernel skips at a stride of 4.
        nn.ConvTranspose2d(12, 1, 3, padding=1), nn.Flatten())
    return encoder, decoder


def dense(c: Config, shape: Shape) -> tuple[nn.Sequential, nn.Sequential]:
    """Layers that all patches share, and layers over the whole picture that see their codes."""
    rows, columns = -(-shape.height // PATCH), -(-shape.width // PATCH)
    sizes = [rows * columns * PATCH_CODE, *c.codec_hidden, c.features]
    encoder = nn.Sequential(
        Cut(shape), perceptron([PATCH**2, PATCH_CODE], nn.ReLU), nn.Flatten(),
        perceptron(sizes, nn.ReLU))
    decoder = nn.Sequential(
        perceptron(sizes[::-1], nn.ReLU), nn.Unflatten(1, (rows, columns, PATCH_CODE)),
        perceptron([PATCH_CODE, 64, PATCH**2], nn.ReLU), Paste(shape))
    return encoder, decoder


class Codec(nn.Module):
    def __init__(self, c: Config, shape: Shape) -> None:
        super().__init__()
        self.c, self.shape, self.logits = c, shape, c.codec != "mlp"
        self.encoder, self.decoder = {"mlp": mlp, "conv": conv, "dense": dense}[c.codec](c, shape)

    def encode(self, y: Tensor) -> Tensor:
        return torch.cat([self.encoder(part) for part in torch.split(y, chunk(y.shape[1]))])

    def decode(self, m: Tensor) -> Tensor:
        y: Tensor = self.decoder(m)
        return y.sigmoid() if self.logits else y

    def loss(self, m: Tensor, y: Tensor, pixel_loss: str) -> Tensor:
        if self.logits and pixel_loss == "cross-entropy":
            return binary_cross_entropy_with_logits(self.decoder(m), y)
        return mse_loss(self.decode(m), y)

    def start_at_mean(self, y: Tensor) -> None:
        """The conv decoder has one bias for all pixels, and so starts at the mean brightness."""
        bias = [p for name, p in self.decoder.named_parameters() if name.endswith("bias")][-1]
        mean = y.mean(0) if len(bias) > 1 else y.mean()
        bias.data.copy_(mean.logit(1e-3) if self.logits else mean)

    def warm_start(self, y: Tensor) -> None:
        c, batch = self.c, min(WARM_BATCH, len(y))
        steps, rate = len(y) // batch, 1e-3
        if c.codec == "dense":
            rate = 1e-2 / (1 + len(c.codec_hidden)) * min(1, 2400 / (steps * c.warm_epochs))**0.5
        adam = flat_adam([self], rate)
        for epoch in range(c.warm_epochs):
            adam.param_groups[0]["lr"] = rate * min(1, 2 * (1 - epoch / c.warm_epochs))
            for rows in torch.randperm(len(y))[:steps * batch].view(steps, batch).to(y.device):
                frames = y[rows]
                if c.codec == "dense" and c.augment:
                    frames = move(frames, self.shape, batch)
                torch.autograd.backward(self.loss(self.encoder(frames), frames, "cross-entropy"))
                if c.codec == "dense":
                    # At this rate one spike can turn off every unit of the decoder for good.
                    nn.utils.clip_grad.clip_grad_norm_(adam.param_groups[0]["params"], 0.1)
                adam.step()
                adam.zero_grad(set_to_none=False)
