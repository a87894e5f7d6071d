from tannery._core.code import Code
from tannery._core.decoder import Decoder, Rule

__all__ = ["greedy"]

def greedy(
    code: Code,
    rule: Rule,
    iterations: int,
    early_stop: bool,
    *,
    by_bit: bool,
    node: bool,
    sign: bool,
    once: bool,
    threshold: float,
    fraction: float,
    skip: bool,
) -> Decoder: ...
