"""Importance sampling: the density q from which noise is drawn, in place of the channel's p."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tannery._core import floor as _native
from tannery.floor._library import Library
from tannery.floor._sampler import Floats, Frames, Numbers, Recipes, Sampler, pick, recipes

_MOST_IMAGES, _MOST_ORBITS = 120_000, 20_000
_TILTS = 8
_LEAST_CHANCE = 0.02
_LEADING_IMAGES = 9000
_SURE_TO_BE_WEIGHED = 0.001
"""A failure that may add this share of the FER is always weighed in full."""


class Tilts:
    """The components that worsen a whole frame, and so cover the waterfall. The first is p itself.

    Each is one standard deviation further along the direction in which a frame loses most information.
    """

    def __init__(self, sigma: float, n: int) -> None:
        noise, density = np.polynomial.hermite_e.hermegauss(60)
        loss = np.log(density) + np.log(np.logaddexp(0, 2 * (sigma * noise - 1) / sigma**2).clip(min=1e-300))
        loss = np.exp(loss - loss.max())
        by_mean, by_variance = loss @ noise, loss @ (noise**2 - 1)
        steps = np.arange(_TILTS) / np.sqrt(n * (by_mean**2 + by_variance**2 / 2))
        self.means, self.deviations = steps * by_mean, np.sqrt((1 + steps * by_variance).clip(min=0.25))
        self.shares = np.full(_TILTS, 1 / _TILTS)
        self.together = 0.3
        """Their share of q, beside the sets."""

    def adapt(self, blamed: Floats) -> None:
        """Move half way to the shares of the failures that each was blamed for."""
        wanted = (blamed + 1e-12) / (blamed + 1e-12).sum()
        self.shares = 0.5 * self.shares + 0.4 * wanted + 0.1 / _TILTS
        self.together = float(np.clip((self.together + blamed.sum()) / 2, 0.15, 0.6))


class Failed(NamedTuple):
    """The failures among the draws from q."""

    draws: int
    numbers: Numbers
    recipes: Recipes
    weights: Floats
    """p / q."""
    shares: Floats
    """The part of q that each stands for."""


class Mixture:
    """q for one round: every image of the orbits of most mass, and the tilts."""

    def __init__(self, sampler: Sampler, library: Library, tilts: Tilts) -> None:
        ranked = library.ranked()[:_MOST_ORBITS]
        self.orbits = ranked[
            : np.searchsorted(np.cumsum([one.count for one in ranked]), _MOST_IMAGES, "right")
        ]
        self._sampler, self._tilts = sampler, tilts
        self._directions = sampler.directions([orbit.bits for orbit in self.orbits], images=True)
        self._shifts = np.array([orbit.shift for orbit in self.orbits])
        masses = np.array([orbit.mass for orbit in self.orbits])
        # The roots keep a share for sets whose mass was underrated.
        by_orbit = 0.6 * masses / masses.sum() + 0.4 * np.sqrt(masses) / np.sqrt(masses).sum()
        together = tilts.together if self.orbits else 1.0
        self._shares = np.concatenate([(1 - together) * by_orbit, together * tilts.shares])
        self._density = self._with_shares(self._shares)
        leading = np.cumsum([orbit.count for orbit in self.orbits]) <= _LEADING_IMAGES
        self._leading = self._with_shares(self._shares * np.append(leading, [True] * _TILTS))

    def weights(self, frames: Frames) -> Floats:
        """p / q, with every component counted in q."""
        return 1 / self._density.ratios(frames.noise, self._sampler.threads)

    def early_weights(self, frames: Frames) -> Floats:
        """As `weights`, if q lacked the sets that were found late."""
        early = [orbit.early for orbit in self.orbits] + [True] * _TILTS
        return 1 / self._with_shares(self._shares * early).ratios(frames.noise, self._sampler.threads)

    def draw(self, count: int, fer: float, deadline: float) -> Failed:
        """Draw and decode frames. One that can add little to a FER near ``fer`` is seldom decoded."""
        sampler, random = self._sampler, self._sampler.random
        component = random.permutation(pick(random, self._shares, count))
        on_set = component < len(self.orbits)
        images = np.array(self._directions.counts() + [1] * _TILTS)[component]
        deviates = random.standard_normal(count)
        along = np.append(self._shifts, np.zeros(_TILTS))[component] + _native.WIDTH * deviates
        tilt = np.where(on_set, 0, component - len(self.orbits))
        means, deviations = self._tilts.means[tilt], self._tilts.deviations[tilt]
        rows = recipes(component, random.integers(images), along, means, deviations)
        # The drawn image alone gives a bound on the weight, before any decoding.
        bounds = _native.WIDTH * np.exp((deviates**2 - along**2) / 2) * images / self._shares[component]
        chances = (
            np.where(on_set, np.clip(bounds / (20 * fer), _LEAST_CHANCE, 1), 1) if fer else np.ones(count)
        )
        kept = np.flatnonzero(random.random(count) < chances)

        numbers, rows, chances = sampler.numbers(len(kept)), rows[kept], chances[kept]
        bounds, lots = np.where(on_set, bounds, np.inf)[kept], random.random(len(kept))
        places, weights, draws = [np.zeros(0, np.intp)], [np.zeros(0)], count
        for part in sampler.batches(len(kept), deadline):
            frames = sampler.draw(numbers[part], self._directions, rows[part])
            failed = part.start + np.flatnonzero(sampler.scores(frames) == _native.FAILED)
            if fer:
                # A full weight costs more than a decoding, so a few components bound it first.
                bound = 1 / self._leading.ratios(frames.noise[failed - part.start], sampler.threads)
                most = np.minimum(bound, bounds[failed]) / (chances[failed] * count * fer)
                odds = np.clip(most / _SURE_TO_BE_WEIGHED, _LEAST_CHANCE, 1)
                chances[failed] *= odds
                failed = failed[lots[failed] < odds]
            places.append(failed)
            weights.append(self.weights(frames.take(failed - part.start)))
            draws = count if part.stop == len(kept) else int(kept[part.stop])
        failed = np.concatenate(places)
        return Failed(
            draws, numbers[failed], rows[failed], np.concatenate(weights), 1 / (chances[failed] * draws)
        )

    def frames(self, failed: Failed, places: NDArray[np.intp]) -> Frames:
        """Make some of the failures again."""
        return self._sampler.draw(failed.numbers[places], self._directions, failed.recipes[places])

    def adapt(self, sample: Frames, fer: float) -> None:
        """Move each mass, shift and tilt half way to what a fair sample of failures gives it."""
        blamed = self._density.blame(sample.noise, self._sampler.threads).reshape(-1, 2) / len(sample.numbers)
        for orbit, (mass, moment) in zip(self.orbits, (blamed * fer).tolist(), strict=False):
            orbit.shift = (orbit.shift * orbit.mass + moment) / (orbit.mass + mass)
            orbit.mass = (orbit.mass + mass) / 2
        self._tilts.adapt(blamed[-_TILTS:, 0])

    def _with_shares(self, shares: Floats) -> _native.Mixture:
        tilts = np.column_stack([self._tilts.means, self._tilts.deviations])
        return _native.Mixture(self._directions, self._shifts.tolist(), tilts.tolist(), shares.tolist())
