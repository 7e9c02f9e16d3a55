"""Synthetic campaigns with a known truth, made without the product's models."""

import numpy as np
from scipy.constants import speed_of_light

from tests.support.measurements import npz

TABLE_4_1 = np.array([[82, 68], [85, 269], [104, 65], [114, 97], [116, 259], [125, 117], [149, 83]])


def gaussian(rng, *shape):
    return rng.normal(0, 0.5**0.5, (*shape, 2)) @ [1, 1j]


def noisy(rng, responses, snr_db):
    power = np.mean(np.abs(responses) ** 2, axis=-1, keepdims=True)
    return responses + np.sqrt(power) * 10 ** (-snr_db / 20) * gaussian(rng, *responses.shape)


def diffuse(rng, frequencies_hz, count, decay_s, first_s=20e-9):
    """Rayleigh fading with an exponential profile, independent between positions, at unit power."""
    size = frequencies_hz.size
    delays = np.arange(size) / (size * (frequencies_hz[1] - frequencies_hz[0]))
    profile = np.exp(-delays / decay_s) * (delays < 12 * decay_s)
    taps = gaussian(rng, count, size) * np.sqrt(profile / profile.sum())
    return np.fft.fft(taps) * np.exp(-2j * np.pi * frequencies_hz * first_s)


def circle(count=72, radius_m=0.3):
    return radius_m * np.exp(2j * np.pi * np.arange(count) / count)


def waves(points_m, frequencies_hz, delays_s, degrees, gains):
    """[element, frequency]. An element towards a path's azimuth hears it sooner."""
    angles = np.radians(degrees)
    nearer = np.outer(points_m.real, np.cos(angles)) + np.outer(points_m.imag, np.sin(angles))
    return np.array(
        [
            np.exp(-2j * np.pi * np.outer(frequencies_hz, delays_s - each / speed_of_light)) @ gains
            for each in nearer
        ]
    )


def sweeps(frequencies_hz, responses, **labels):
    return npz(frequency_hz=frequencies_hz, response=responses, **labels)


def wandering(rng, count, step_m, distance_m):
    """Of unit variance, with an exponential autocorrelation."""
    keep, values = np.exp(-step_m / distance_m), [rng.normal()]
    for _ in range(count - 1):
        values.append(keep * values[-1] + np.sqrt(1 - keep**2) * rng.normal())
    return np.array(values)
