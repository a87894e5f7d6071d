"""The residual schedules the slow and obvious way: LLRs in dictionaries, and a scan for each step."""

import math
from collections import Counter

import numpy as np

import tannery as tn

MARKED, UNMARKED = 2, 1


def sum_product(inputs):
    product = math.prod(math.tanh(value / 2) for value in inputs)
    return math.copysign(30 if abs(product) >= math.tanh(15) else 2 * math.atanh(product), product)


def check_rule(rule, others, own):
    sign = math.prod(math.copysign(1, value) for value in others)
    least = min(map(abs, others), default=math.inf)
    if isinstance(rule, tn.rules.MinSum):
        return sign * max(rule.scale * least - rule.offset, 0)
    if isinstance(rule, tn.rules.MinStar) and abs(own) > least:
        return sign * abs(sum_product([*others, own]))
    return sum_product(others)


class Reference:
    """Decodes one frame. An edge is a pair (check, bit)."""

    def __init__(self, H, llr, schedule, rule, iterations, syndrome=None):
        self.H, self.channel, self.schedule, self.rule = H, llr, schedule, rule
        self.syndrome = np.zeros(len(H), int) if syndrome is None else syndrome
        self.by_bit = isinstance(schedule, tn.schedules.VCRBP)
        self.edges = [(int(check), int(bit)) for check, bit in np.argwhere(H)]
        self.of_check = [[edge for edge in self.edges if edge[0] == check] for check in range(H.shape[0])]
        self.of_bit = [[edge for edge in self.edges if edge[1] == bit] for bit in range(H.shape[1])]
        self.messages = dict.fromkeys(self.edges, 0.0)
        self.inputs = {edge: llr[edge[1]] for edge in self.edges}
        self.candidates, self.residuals, self.counts = {}, {}, Counter()
        self.cleared = UNMARKED if schedule.sign else 0
        self.refreshed, self.spread_checks = set(), set()
        self.selected, self.history, self.first_residuals = [], [], []
        if not self.solved():
            self.start()
        while len(self.history) < iterations and not self.solved() and not self.counts["stalled"]:
            self.iterate()
            self.history.append([self.messages[edge] for edge in self.edges])

    def posterior(self, bit):
        return self.channel[bit] + sum(self.messages[edge] for edge in self.of_bit[bit])

    def posteriors(self):
        return np.array([self.posterior(bit) for bit in range(self.H.shape[1])])

    def solved(self):
        posteriors = self.posteriors()
        return posteriors.all() and np.array_equal(self.H @ (posteriors < 0) % 2, self.syndrome)

    def evaluate(self, edge):
        self.counts["work"] += 1
        others = [self.inputs[other] for other in self.of_check[edge[0]] if other != edge]
        return (-1.0) ** self.syndrome[edge[0]] * check_rule(self.rule, others, self.inputs[edge])

    def measure(self, old, new, size):
        return (MARKED if old * new < 0 else UNMARKED) if self.schedule.sign else size

    def write(self, edge, message):
        """Returns the old inputs of the bit's other edges."""
        self.messages[edge] = message
        old = {other: self.inputs[other] for other in self.of_bit[edge[1]] if other != edge}
        for other in old:
            self.inputs[other] = self.posterior(edge[1]) - self.messages[other]
        self.refreshed |= set(old)
        self.counts.update(writes=1, refreshes=len(old))
        return old

    def propose(self, edge):
        old, new = self.messages[edge], self.evaluate(edge)
        self.candidates[edge], self.residuals[edge] = new, self.measure(old, new, abs(new - old))

    def start(self):
        for edge in self.edges:
            if not self.by_bit:
                self.propose(edge)
            elif len(self.of_check[edge[0]]) == 1:
                self.write(edge, self.evaluate(edge))
        if self.by_bit:
            self.residuals = {edge: self.measure(0, 0, abs(self.posterior(edge[1]))) for edge in self.edges}

    def send(self, edge):
        for refreshed in self.write(edge, self.candidates[edge]):
            for other in self.of_check[refreshed[0]]:
                if other != refreshed:
                    self.propose(other)
                elif isinstance(self.rule, tn.rules.MinStar):
                    # This rule's message depends on the edge's own input too.
                    self.propose(other)
                    self.counts["work"] -= 1

    def spread(self, edge):
        self.spread_checks.add(edge[0])
        for other in self.of_check[edge[0]]:
            if other != edge and (message := self.evaluate(other)) != self.messages[other]:
                change = abs(message - self.messages[other])
                for refreshed, old in self.write(other, message).items():
                    self.residuals[refreshed] = self.measure(old, self.inputs[refreshed], change)

    def from_now_on(self, entries):
        entries = np.atleast_1d(entries)
        return entries[min(len(self.history), len(entries) - 1) :]

    def iterate(self):
        schedule, barred = self.schedule, set()
        nodes = self.of_bit if self.by_bit else self.of_check
        whole = sum(map(bool, nodes)) if schedule.node else len(self.edges)
        thresholds, fractions = map(self.from_now_on, (schedule.threshold, schedule.fraction))
        self.first_residuals.append([self.residuals[edge] for edge in self.edges])
        threshold = thresholds[0] * (np.mean(self.first_residuals[-1]) if schedule.relative else 1)
        for step in range(math.ceil(fractions[0] * whole - 1e-9)):
            eligible = [edge for node in nodes for edge in node if edge not in barred]
            largest = max((self.residuals[edge] for edge in eligible), default=0)
            if self.solved():
                return
            if largest <= threshold:
                self.counts["stalled"] = int(step == 0 and min(thresholds) == thresholds[0])
                return
            selected = next(edge for edge in eligible if self.residuals[edge] >= largest * (1 - 1e-12))
            edges = nodes[selected[self.by_bit]] if schedule.node else [selected]
            if schedule.selection == "once":
                barred.update(edges)
            self.step(selected, edges)

    def step(self, selected, edges):
        self.selected.append(selected)
        self.counts["steps"] += 1
        if self.by_bit and self.schedule.flag:
            edges = [edge for edge in edges if edge[0] not in self.spread_checks]
        if not self.by_bit and self.schedule.skip_waste:
            edges = [edge for edge in edges if edge == selected or edge not in self.refreshed]
        self.refreshed, self.spread_checks = set(), set()
        for edge in edges:
            self.residuals[edge] = self.cleared
            (self.spread if self.by_bit else self.send)(edge)
