"""Slow, obvious decoders on one frame, for the fast ones to be compared with."""

import math

import numpy as np


def exact(others):
    product = math.prod(math.tanh(min(abs(q), 30) / 2) * np.sign(q) for q in others)
    return 2 * math.atanh(product) if others else 30.0


def sum_product(inputs):
    return [exact(inputs[:edge] + inputs[edge + 1 :]) for edge in range(len(inputs))]


def sign(values):
    return math.prod(-1 if value < 0 else 1 for value in values)


def min_sum(scale=1, offset=0, limit=math.inf, rounding=float):
    def message(others):
        size = rounding(scale * min(map(abs, others))) - offset if others else limit
        return sign(others) * min(max(size, 0), limit)

    return lambda inputs: [message(inputs[:edge] + inputs[edge + 1 :]) for edge in range(len(inputs))]


def min_star(inputs):
    weakest = int(np.argmin(np.abs(inputs)))
    messages = [exact(inputs) * sign([value]) for value in inputs]
    messages[weakest] = sum_product(inputs)[weakest]
    return messages


class Reference:
    """Keeps one message for each one of a dense H. `saturate` limits every sum."""

    def __init__(self, H, llr, rule, *, syndrome=None, weights=None, corrected=False, saturate=lambda x: x):
        self.rows = [np.flatnonzero(row) for row in H]
        self.input = np.array(llr, float)
        self.posterior = self.input.copy()
        self.messages = np.zeros(H.shape)
        self.last = np.zeros(H.shape)
        self.flips = np.ones(len(H)) if syndrome is None else 1 - 2.0 * syndrome
        self.weights = np.ones(len(H)) if weights is None else weights
        self.rule, self.corrected, self.saturate = rule, corrected, saturate

    def check(self, check):
        """The messages from the bits of a check, and the ones that it would send."""
        bits = self.rows[check]
        seen = inputs = self.saturate(self.posterior[bits] - self.messages[check, bits])
        if self.corrected:
            seen = self.last[check, bits] = np.where(self.last[check, bits] * inputs < 0, 0, inputs)
        return inputs, self.flips[check] * np.array(self.rule(list(seen)))

    def layered(self):
        for check, bits in enumerate(self.rows):
            inputs, new = self.check(check)
            weight = self.weights[check]
            self.posterior[bits] = self.saturate(
                inputs + (1 - weight) * self.messages[check, bits] + weight * new
            )
            self.messages[check, bits] = new

    def parallel(self, checks=None, receivers=slice(None)):
        new = self.messages.copy()
        for check in range(len(self.rows)) if checks is None else checks:
            new[check, self.rows[check]] = self.check(check)[1]
        self.messages[:, receivers] = new[:, receivers]
        self.posterior = self.saturate(self.input + self.weights @ self.messages)

    def flooding(self):
        self.parallel()


def gallager(H, bits, variant, iterations):
    """Votes of +1 for bit 0, counted as the textbooks do. Returns the decisions of A and B."""
    channel = 1 - 2 * np.asarray(bits, int)
    sent = H * channel
    for iteration in range(iterations):
        replies = np.zeros_like(sent)
        for check, bit in zip(*np.nonzero(H), strict=True):
            replies[check, bit] = math.prod(
                sent[check, other] for other in np.flatnonzero(H[check]) if other != bit
            )
        totals, degrees = replies.sum(axis=0), H.sum(axis=0)
        others = totals - replies
        if variant == "a":
            sent = H * np.where((others == -channel * (degrees - 1)) & (degrees > 1), -channel, channel)
        elif variant == "b":
            sent = H * np.where(others + channel == 0, channel, np.sign(others + channel))
        else:
            sent = H * np.sign(others + channel * (2 if iteration == 0 else 1))
    return replies
