"""Writes report_scores.json: what SciPy and scikit-learn say of the inputs stored there, for tests/toolkit/report/."""

import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special, stats
from sklearn import calibration, metrics

random = np.random.default_rng(7)


def share_case(hits: int, trials: int, classes: int) -> dict[str, Any]:
    wilson = stats.binomtest(hits, trials).proportion_ci(method="wilson")
    share = hits / trials
    outcomes = [share] + [(1 - share) / (classes - 1)] * (classes - 1)
    return {
        "share": share,
        "trials": trials,
        "classes": classes,
        "interval": list(wilson),
        "limit": stats.binom.ppf(0.95, trials, 1 / classes) / trials,
        "bits": np.log2(classes) - stats.entropy(outcomes, base=2) if share > 1 / classes else 0,
    }


def sample_case(count: int) -> dict[str, Any]:
    values = random.normal(0.4, 1, count).round(1)
    p = random.uniform(0.01, 1, count).round(3) ** 2
    order = np.argsort(p)
    holm = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(count, 0, -1)))[np.argsort(order)]
    flips = stats.permutation_test((values,), np.mean, permutation_type="samples", n_resamples=200_000, rng=1)
    return {
        "values": values.tolist(),
        "interval": list(stats.ttest_1samp(values, 0).confidence_interval()),
        "sign_flip": flips.pvalue,
        "p": p.tolist(),
        "fisher": stats.combine_pvalues(p).pvalue,
        "holm": holm.tolist(),
    }


def decisions_case() -> dict[str, Any]:
    truth = random.choice(3, 60, p=[0.5, 0.3, 0.2])
    scores = random.normal(size=(60, 3)) + np.eye(3)[truth]
    probabilities = special.softmax(scores, axis=1).astype(np.float32).astype(float)
    likeliest, confidence = probabilities.argmax(1), probabilities.max(1)
    labels = np.where(confidence < 0.45, -1, likeliest)
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(truth, labels, labels=[0, 1, 2])
    right, given = calibration.calibration_curve(likeliest == truth, confidence, n_bins=10)
    sizes = np.histogram(confidence, np.linspace(0, 1, 11))[0]
    curves = [metrics.roc_curve(truth == k, probabilities[:, k])[:2] for k in range(3)]
    return {
        "truth": truth.tolist(),
        "labels": labels.tolist(),
        "probabilities": probabilities.ravel().tolist(),
        "confusion": metrics.confusion_matrix(truth, labels, labels=[0, 1, 2, -1])[:3].ravel().tolist(),
        "precision": precision.tolist(),
        "recall": recall.tolist(),
        "f1": f1.tolist(),
        "kappa": metrics.cohen_kappa_score(truth, labels),
        "ece": np.average(abs(right - given), weights=sizes[sizes > 0]),
        "brier": 3 * metrics.mean_squared_error(np.eye(3)[truth], probabilities),
        "roc": [np.mean([found[rates <= i / 25 + 1e-12].max() for rates, found in curves]) for i in range(26)],
    }


def permutation_case() -> dict[str, Any]:
    """Two folds of six trials, whose 400 arrangements of labels are all tried."""
    truth = np.tile([0, 1], 6)
    second = special.expit(random.normal(size=12) + truth - 0.5).round(3)

    def merit(labels: Any) -> float:
        areas = [metrics.roc_auc_score(labels[fold], second[fold]) for fold in (slice(6), slice(6, 12))]
        return float(metrics.balanced_accuracy_score(labels, second > 0.5) + np.mean(areas))

    halves = set(itertools.permutations(truth[:6]))
    merits = np.array([merit(np.array(a + b)) for a in halves for b in halves])
    return {"truth": truth.tolist(), "second": second.tolist(), "p": np.mean(merits >= merit(truth) - 1e-9)}


cases = {
    "shares": [share_case(*c) for c in [(0, 5, 2), (31, 45, 2), (45, 45, 4), (90, 160, 32), (2600, 5000, 2)]],
    "samples": [sample_case(count) for count in (2, 3, 8, 15, 40)],
    "decisions": decisions_case(),
    "permutation": permutation_case(),
}
Path(__file__).with_suffix(".json").write_text(json.dumps(cases) + "\n")
