"""Fits the person detector's networks on random synthetic rooms, and on nothing else.

    pip install torch anny
    python training/detector/fit.py --work DIR

Examples are kept in DIR, so a second run only fits again. Empty it when the rooms change.
"""

import argparse
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from examples import (
    ACROSS,
    AREA,
    HEIGHT,
    LEVELS,
    POSTURE,
    classifier_examples,
    labelled_surfaces,
    proposer_examples,
)
from meshes import meshes_in
from rooms import Rooms
from torch import nn
from torch.nn import functional

from rgbd_tracking.data.postures import POSTURES
from rgbd_tracking.perception.depth import features
from rgbd_tracking.perception.depth.networks import STACKS, TYPICAL_SIZE, WEIGHTS, Networks
from rgbd_tracking.perception.depth.surface import SLICES

ROOMS_PER_FILE, STOCK = 3000, 900
BATCH = 256


class Layer(nn.Module):
    """A dense layer. With `rows`, each row has its own bias, which tells it its height."""

    def __init__(self, inputs, outputs, rows=(), gain=1.0):
        super().__init__()
        self.matrix = nn.Parameter(torch.randn(inputs, outputs) * gain * (2 / inputs) ** 0.5)
        self.bias = nn.Parameter(torch.zeros(*rows, outputs))

    def forward(self, inputs):
        return inputs @ self.matrix + self.bias


class Proposer(nn.ModuleList):
    mirror = features.MIRRORED_PLAN

    def __init__(self):
        hidden = [Layer(*sizes) for sizes in pairwise((features.PLAN_SIZE, 48, 32))]
        super().__init__([*hidden, Layer(32, 3, gain=0.1)])

    def forward(self, plans):
        return self[2](self[1](self[0](plans).relu()).relu())


class Classifier(nn.ModuleList):
    mirror = features.MIRRORED_SLICE

    def __init__(self):
        rows, width = SLICES, 48
        layers = [Layer(features.SLICE_SIZE, width, (rows,))]
        for (joined, stride), wider in zip(STACKS, (48, 64), strict=True):
            rows = (rows - joined) // stride + 1
            layers.append(Layer(joined * width, wider, (rows,)))
            width = wider
        super().__init__(
            [
                *layers,
                Layer(rows * width, 96),
                Layer(96, 64),
                Layer(64, 6 + len(POSTURES), gain=0.1),
            ]
        )

    def forward(self, slices):
        rows = self[0](slices).relu()
        for index, (joined, stride) in enumerate(STACKS, 1):
            starts = torch.arange(0, rows.shape[1] - joined + 1, stride)
            stacked = rows.index_select(1, (starts[:, None] + torch.arange(joined)).flatten())
            rows = self[index](stacked.view(len(rows), len(starts), -1)).relu()
        return self[5](self[4](self[3](rows.flatten(1)).relu()).relu())


def loss_of(network, inputs, labels):
    """The losses on whether somebody is there, and on where, how large and how they are."""
    outputs = network(inputs)
    entropy = partial(functional.binary_cross_entropy_with_logits, reduction="none")
    near = ((0.45 - labels[:, :2].norm(dim=1)) / 0.12).clamp(0, 1)
    # Someone of whom a hand's breadth shows may be reported or not.
    counted = near * (labels[:, AREA] / 0.1).clamp(max=1) ** 2
    presence = entropy(outputs[:, 0], near) * (1 - near + counted)
    truth = torch.cat([labels[:, :HEIGHT], labels[:, HEIGHT:AREA] - torch.tensor(TYPICAL_SIZE)], 1)
    guesses = outputs[:, 1:5]
    truth = truth[:, : guesses.shape[1]]
    errors = functional.smooth_l1_loss(guesses, truth, beta=0.02, reduction="none")
    placing = errors @ torch.tensor([3.0, 3.0, 1.0, 1.0])[: guesses.shape[1]]
    if isinstance(network, Classifier):
        centred = ((0.32 - (truth - guesses.detach())[:, :2].norm(dim=1)) / 0.14).clamp(0, 1)
        placing = placing + 0.5 * entropy(outputs[:, 5], centred)
        postures = labels[:, POSTURE].round().long()
        placing = placing + 0.3 * functional.cross_entropy(
            outputs[:, 6:], postures, reduction="none"
        )
    return presence.mean(), (placing * counted).mean()


def batch_of(network, inputs, labels, mirrored):
    if mirrored:
        inputs = inputs.take(network.mirror, axis=-1)
        labels = labels * np.where(np.arange(6) == ACROSS, -1, 1).astype(np.float32)
    return torch.from_numpy(inputs).float().mul_(1 / LEVELS), torch.from_numpy(labels)


def fit(network, inputs, labels, epochs):
    """The last fiftieth of the examples is held out, to show overfitting."""
    rng, held = np.random.default_rng(0), len(labels) // 50
    steps = (len(labels) - held) // BATCH
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 3e-3, total_steps=epochs * steps, pct_start=0.1
    )
    for epoch in range(epochs):
        total = np.zeros(2)
        for chosen in rng.permutation(steps * BATCH).reshape(steps, BATCH):
            batch = batch_of(network, inputs[chosen], labels[chosen], rng.random() < 0.5)
            losses = loss_of(network, *batch)
            optimiser.zero_grad()
            sum(losses).backward()
            optimiser.step()
            schedule.step()
            total += [loss.item() for loss in losses]
        with torch.no_grad():
            checked = loss_of(network, *batch_of(network, inputs[-held:], labels[-held:], False))
        print(f"epoch {epoch}: loss {total / steps}, held out {np.array(checked)}", flush=True)
    prefix = type(network).__name__.lower()
    return {
        f"{prefix}.{name}": value.half().numpy() for name, value in network.state_dict().items()
    }


def examples_in(folder, name, seeds, make):
    """The inputs and labels that `make` finds in `ROOMS_PER_FILE` rooms for each seed."""
    paths = {seed: folder / f"{name}_{seed}.npz" for seed in seeds}
    for seed, path in paths.items():
        if not path.exists():
            rooms, rng = Rooms(seed, STOCK, meshes_in(folder)), np.random.default_rng([seed, 1])
            shots = (rooms.shots() for _ in range(ROOMS_PER_FILE))
            made = [make(*each, rng) for each in labelled_surfaces(shots, rng)]
            inputs, labels = (np.concatenate(column) for column in zip(*made, strict=True))
            np.savez(path, inputs=inputs, labels=labels)
            print(f"{path.name}: {len(labels)} examples", flush=True)
    return [
        np.concatenate([np.load(path)[key] for path in paths.values()])
        for key in ("inputs", "labels")
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    parser.add_argument("--files", type=int, default=10, help="of the classifier's examples")
    parser.add_argument("--epochs", type=int, default=8)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    proposer = options.work / "proposer.npz"
    if not proposer.exists():
        examples = examples_in(options.work, "plans", range(100, 102), proposer_examples)
        np.savez(proposer, **fit(Proposer(), *examples, epochs=6))
    weights = dict(np.load(proposer))
    make = partial(classifier_examples, networks=Networks(weights))
    examples = examples_in(options.work, "slices", range(options.files), make)
    torch.manual_seed(0)
    np.savez_compressed(options.out, **weights, **fit(Classifier(), *examples, options.epochs))


if __name__ == "__main__":
    main()
