"""Test signals."""

import numpy as np
from scipy import fft


def white(antennas, samples, seed=0):
    return np.random.default_rng(seed).normal(0, 0.5**0.5, (antennas, 2 * samples)).view(complex)


def band_limited(antennas, samples, seed=0):
    """Periodic noise of unit power that fills the middle 80% of the band."""
    spectrum = fft.fft(white(antennas, samples, seed)) * (np.abs(fft.fftfreq(samples)) <= 0.4)
    return fft.ifft(spectrum) / 0.8**0.5
