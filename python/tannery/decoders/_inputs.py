"""Checks the arrays that go into a decoder, and gives them a form that the core can borrow."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tannery._base import adapt, doubts
from tannery._base import checks as checked
from tannery._base.arrays import unmasked

LEAST_SCALE, LARGEST_SCALE = 1e-30, 1e30
_BORROWED = frozenset(map(np.dtype, (np.float64, np.float32, np.int16, np.int8)))


def as_samples(llr: ArrayLike, n: int) -> NDArray[Any]:
    """LLRs of shape ``(n,)`` or ``(frames, n)``. Nothing is copied unless it must be."""
    samples = np.asarray(unmasked("llr", llr, llrs=True), order="C")
    if samples.dtype not in _BORROWED or not samples.flags.aligned:
        samples = _convert(samples)
    if not 0 < samples.ndim < 3 or samples.shape[-1] != n:
        raise ValueError(
            f"the LLRs have shape {samples.shape}, but this code sends {n} bits; "
            f"give ({n},) for one frame or (frames, {n}) for many"
        )
    return samples


def _convert(samples: NDArray[Any]) -> NDArray[Any]:
    kind = samples.dtype.kind
    if kind in "bu":
        raise TypeError(
            f"{samples.dtype} values have no sign, so they are not LLRs; convert hard bits with "
            "tn.BSC(p).llr(bits), and soft values in offset binary, from 0 to 255, with "
            "(128 - values.astype(float)) * scale"
        )
    if kind == "f":
        if samples.itemsize > 8:
            # A finite value must not turn into a certain one.
            largest = np.finfo(np.float64).max
            samples = np.where(np.isinf(samples), samples, np.clip(samples, -largest, largest))
        return samples.astype(np.float32 if samples.itemsize <= 4 else np.float64)
    if kind == "i":
        return samples.astype(np.int64)
    if kind == "c":
        raise TypeError("complex values are symbols, not LLRs; convert them with channel.llr(received)")
    raise TypeError(f"LLRs must be floats or signed integers, not {samples.dtype}")


def as_scaled(samples: NDArray[Any], scale: float | None, unit: float) -> tuple[NDArray[Any], float | None]:
    """Samples in one of the core's types with their checked scale, for wide integers too."""
    if scale is not None:
        scale = checked.real("scale", scale, LEAST_SCALE, LARGEST_SCALE)
    if samples.dtype in _BORROWED:
        return samples, scale
    narrow = samples.astype(np.int16)
    if np.array_equal(narrow, samples):
        return narrow, scale
    return samples.astype(np.float64), scale or unit


def doubt_priors(samples: NDArray[Any]) -> None:
    """Warn if what came with a syndrome, and without a scale, looks like probabilities."""
    if samples.size and 0 < samples.item(0) < 0.5 and samples.min() > 0 and samples.max() < 0.5:
        doubts.warn(
            "these priors all lie between 0 and 0.5, so they look like probabilities and not LLRs; "
            "convert them with log((1 - p) / p), or give a scale if they are LLRs"
        )


def as_syndromes(syndrome: ArrayLike, checks: int) -> NDArray[np.uint8]:
    """Syndromes of shape ``(checks,)`` or ``(frames, checks)``, as bytes that are 0 or 1."""
    bits = np.asarray(unmasked("syndrome", syndrome))
    if bits.dtype.kind not in "biuf":
        if adapt.has(syndrome, method="toarray"):
            raise TypeError("a syndrome must be a dense array; pass syndrome.toarray()")
        raise TypeError(f"a syndrome holds the numbers 0 and 1, not {bits.dtype}")
    if not 0 < bits.ndim < 3 or bits.shape[-1] != checks:
        raise ValueError(
            f"the syndrome has shape {bits.shape}, but H has {checks} checks; "
            f"give ({checks},) for one frame or (frames, {checks}) for many"
        )
    if bits.dtype == np.bool_:
        bits = bits.view(np.uint8)
    whole = bits.dtype.kind != "f" or np.array_equal(bits, np.round(bits))
    if not whole or bits.max(initial=0) > 1 or (bits.dtype.kind != "u" and bits.min(initial=0) < 0):
        raise ValueError("a syndrome holds only 0 and 1; reduce it modulo 2")
    return np.ascontiguousarray(bits, dtype=np.uint8)
