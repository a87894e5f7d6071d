"""Rebuild RBP as a custom schedule, then change one line of it to try an idea of your own."""

import numpy as np

import tannery as tn


def rbp(state: tn.schedules.State) -> int | None:
    """Send the message that would change most, among those not yet sent in this iteration."""
    residuals = np.where(state.sent, 0, state.residuals)
    edge = int(residuals.argmax())
    return edge if residuals[edge] > 0 else None


def unsatisfied_first(state: tn.schedules.State) -> int | None:
    """The same, but the residuals of unsatisfied checks count double."""
    residuals = np.where(state.sent, 0, state.residuals) * (1 + state.unsatisfied[state.edge_checks])
    edge = int(residuals.argmax())
    return edge if residuals[edge] > 0 else None


def main() -> None:
    code = tn.codes.wimax(n=576, rate="1/2")
    words = code.encode(np.random.default_rng(1).integers(0, 2, (10, code.k)))
    llr = tn.AWGN(ebn0=2.5).transmit(words, rate=code.rate, seed=1)
    schedules = {
        "built-in RBP": tn.schedules.RBP(),
        "custom RBP": tn.schedules.Custom(rbp),
        "unsatisfied first": tn.schedules.Custom(unsatisfied_first),
    }
    for name, schedule in schedules.items():
        result = tn.Decoder(code, schedule=schedule, iterations=8).decode(llr)
        errors = np.count_nonzero(result.bits != words)
        print(
            f"{name:18} {errors} wrong bits, {result.counters['steps'].sum()} steps, work {result.work.sum()}"
        )


if __name__ == "__main__":
    main()
