"""The slopes that one model gives, and draws of their error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qfactor.derivative import scatter
from qfactor.derivative.order import Choice
from qfactor.derivative.rational import Complex, Real

FEW_SAMPLES = 8
"""With fewer, a residual cannot tell noise from a poor model."""
PHANTOM = 10.0
"""A slope this many errors away from that of the plain differences is not in the samples."""
BLAME_POWER = 0.25
"""A rival that fits worse is mostly to blame for differing, but not in proportion."""


@dataclass(frozen=True, eq=False)
class Window:
    """Slopes are with respect to Im s of the model."""

    choice: Choice

    @cached_property
    def crowded(self) -> bool:
        """Whether the model has so many parameters that a close fit proves little."""
        model = self.choice.best.model
        return len(model.s) < max(FEW_SAMPLES, 2 * model.order + 1)

    @property
    def sparse(self) -> bool:
        return self.crowded or not self.choice.settled

    @property
    def certain(self) -> bool:
        return self.choice.best.exact and not self.crowded

    @cached_property
    def variance(self) -> Real:
        """Of the noise in each row and sample."""
        best = self.choice.best
        share_left = best.freedom / (2 * best.model.data.size)
        return scatter.running_mean(scatter.power(best.model.residual)) / share_left

    @cached_property
    def slopes(self) -> Complex:
        """The model's, except where it swings between samples that are themselves smooth.

        A kink or a glitch is fitted by undamped poles, which do that.
        """
        model = self.choice.best.model
        if self.certain or len(model.s) < FEW_SAMPLES:
            return model.slopes
        wiggle = scatter.white_power(model.data).mean(axis=0) + self.variance.mean(axis=0)
        allowed = PHANTOM**2 * wiggle / np.gradient(model.s.imag) ** 2
        gap = scatter.power(model.slopes - self._differences).mean(axis=0)
        usual = np.median(scatter.power(self._differences).mean(axis=0))
        phantom = (gap > allowed) & (gap > usual / PHANTOM**2)
        return np.where(phantom, self._differences, model.slopes)

    def errors(self, draws: int, random: np.random.Generator) -> tuple[Complex, Complex]:
        """Draws of the error in the values and in the slopes, each (draw, row, sample)."""
        best, omega = self.choice.best, self.choice.best.model.s.imag
        noise = random.standard_normal((draws, len(self.variance), 2 * len(omega))).view(complex)
        noise *= np.sqrt(self.variance * best.redundancy / 2)
        doubt = best.model.slopes - self.slopes
        if self.sparse:
            values, slopes = best.model.response(noise)
            doubt = doubt + self._second_opinion()
        else:
            # The order was chosen from the same data, which hides a bias as large as what one
            # more broad resonance would add to the scatter.
            broad = complex(omega[-1] - omega[0], omega.mean())
            values, slopes = best.model.with_pole(broad).response(noise)
        return values, slopes + np.resize([1.0, -1.0], draws)[:, None, None] * doubt

    @cached_property
    def _differences(self) -> Complex:
        model = self.choice.best.model
        return np.gradient(model.data, model.s.imag, axis=1, edge_order=2)

    def _second_opinion(self) -> Complex:
        """How far off the slopes may be for want of samples."""
        best, rival = self.choice.best, self.choice.rival
        if rival.model.order == 0:
            return self._differences - best.model.slopes
        blame = min(best.rms / rival.rms, 1) ** BLAME_POWER
        return blame * (rival.model.slopes - best.model.slopes)
