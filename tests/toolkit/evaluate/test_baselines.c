/* The shipped experiments on real recordings, against what SciPy and scikit-learn score under the same protocol. */
#include "tests/support/study.h"

#include <math.h>

static void assert_scores(const char *name, const char *pipeline, const char *measure, double wanted) {
    const char *report = shell_ok("bci run %s --data '%s' --pipeline %s --no-audit --out o >&2 && cat o/report.json",
                                  name, real_data(name), pipeline);
    double got = settings_number(settings_get(json_of(report), "pipelines")->child, measure);
    cr_assert(fabs(got - wanted) <= 0.02, "%s %s: %s %g, not %g", name, pipeline, measure, got, wanted);
}

Test(baseline, mi_physionet) {
    assert_scores("mi-physionet", "csp-lda", "auc", 0.750);
    assert_scores("mi-physionet", "tangent-lr", "auc", 0.746);
    assert_scores("mi-physionet", "tangent-lr-64", "auc", 0.768);
}

Test(baseline, emg_myo) {
    assert_scores("emg-myo", "hudgins-lda", "accuracy", 0.981);
    assert_scores("emg-myo", "tangent-lr", "accuracy", 0.990);
}
