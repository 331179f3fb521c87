"""The features of single channels, from SciPy, antropy and PyWavelets."""

import antropy
import numpy as np
import pywt
from case import rounded
from cleaning import case, noise
from scipy import fft, signal, stats


def amplitudes() -> None:
    x = rounded(noise(2, 160, 9) + 4000)
    amplitude = np.abs(fft.rfft(x, axis=1)) / 80
    bands = [[4, 8], [8, 13], [16, 30]]
    expected = np.stack([amplitude[:, low:high].mean(1) for low, high in bands], 1)
    case("fft_amplitude", {"bands": bands}, x, expected, rate=160)
    for rows in (50, 51):
        x = noise(2, rows, 3)
        amplitude = np.abs(fft.rfft(x, axis=1)) * 2 / rows
        amplitude[:, -1] /= 2 - rows % 2
        case(f"fft_amplitude-{rows}", {}, x, amplitude[:, 1:])


def statistics() -> None:
    x = rounded(noise(2, 42, 19) / 5 + 1)
    parts = x.reshape(2, 2, 21, 19)
    measures = {
        "willison": (np.abs(np.diff(parts, axis=2)) > 2).sum(2),
        "mean_absolute": np.abs(parts).mean(2),
        "mean": parts.mean(2),
        "deviation": parts.std(2),
        "rms": np.sqrt((parts**2).mean(2)),
        "min": parts.min(2),
        "max": parts.max(2),
        "range": np.ptp(parts, 2),
        "change": parts[:, :, -1] - parts[:, :, 0],
        "log_variance": np.log(parts.var(2)),
        "skewness": stats.skew(parts, 2),
        "kurtosis": stats.kurtosis(parts, 2),
    }
    settings = {"measures": list(measures), "threshold": 2, "parts": 2}
    case("statistics", settings, x, np.stack(list(measures.values()), 2), tolerance=1e-6)


def complexity() -> None:
    for rows, cols in ((128, 14), (117, 3)):
        x = rounded(noise(2, rows, cols) + noise(2, rows, cols).cumsum(1) / 3)
        x = rounded(x / 10 + 100)
        case(f"hjorth-{rows}", {}, x, np.stack([x.var(1), *antropy.hjorth_params(x, axis=1)], 1), tolerance=1e-6)
        dimensions = np.apply_along_axis(lambda row: antropy.higuchi_fd(np.ascontiguousarray(row), 10), 1, x)
        case(f"higuchi-{rows}", {}, x, dimensions)
        entropy = antropy.spectral_entropy(x.transpose(0, 2, 1), 64, "welch", nperseg=64, normalize=True)
        case(f"spectral_entropy-{rows}", {}, x, entropy, rate=64)
        alpha = signal.welch(x, 64, nperseg=64, axis=1)[1][:, 8:13].sum(1)
        settings = {"bands": [[8, 13]], "scale": ["linear", "db"], "entropy": True}
        case(f"band_power-{rows}", settings, x, np.stack([alpha, 10 * np.log10(alpha), entropy], 1), rate=64)
        energy = np.stack([(part**2).sum(1) for part in pywt.wavedec(x, "db4", level=4, axis=1)], 1)
        scales = np.stack([energy / energy.sum(1, keepdims=True), np.log(energy)], 1)
        # Details near 1 are float32 differences of values of 100 to 300, so their energy has four to five good digits.
        case(f"wavelet_energy-{rows}", {"scale": ["relative", "log"]}, x, scales, tolerance=1e-4, own_scale=True)


def differences() -> None:
    x = noise(2, 9, 3)
    orders = [np.pad(np.diff(x, order, axis=1), ((0, 0), (order, 0), (0, 0))) for order in range(3)]
    case("differences", {}, x, np.concatenate(orders, 2))


if __name__ == "__main__":
    amplitudes()
    statistics()
    complexity()
    differences()
