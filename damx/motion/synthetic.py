"""Seeded synthetic ground motions."""

import numpy as np

from damx.case import SyntheticMotion
from damx.motion.record import Record

_STEP = 0.005
_LOW_CUT, _HIGH_CUT = 0.3, 20.0  # Hz


def synthesise(motion: SyntheticMotion) -> Record:
    """Random phases under a band-limited Kanai-Tajimi spectrum and a build-hold-decay envelope.

    The ground ends at rest, where it began.
    """
    times = np.arange(round(motion.duration / _STEP) + 1) * _STEP
    frequencies = np.fft.rfftfreq(len(times), _STEP)
    ratio = frequencies / motion.ground_frequency
    damped = (2 * motion.ground_damping * ratio) ** 2
    power = (1 + damped) / ((1 - ratio**2) ** 2 + damped)
    power *= frequencies**4 / (frequencies**4 + _LOW_CUT**4) / (1 + (frequencies / _HIGH_CUT) ** 16)
    # NumPy keeps a bit generator's raw stream the same in every release.
    phases = np.random.PCG64(motion.seed).random_raw(len(frequencies)) / 2.0**64
    noise = np.fft.irfft(np.sqrt(power) * np.exp(2j * np.pi * phases), len(times))

    share = times / times[-1]
    envelope = np.minimum(share / 0.15, 1) ** 2 * np.cos(np.pi / 2 * np.maximum(2 * share - 1, 0)) ** 2
    moments = np.array([np.ones_like(share), 1 - share])  # these give the final velocity and displacement
    drift = np.linalg.solve(moments * envelope @ moments.T, moments @ (noise * envelope))
    acceleration = (noise - drift @ moments) * envelope
    return Record(_STEP, acceleration * motion.pga / np.abs(acceleration).max())
