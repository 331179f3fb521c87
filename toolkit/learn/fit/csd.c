/* Perrin, Pernier, Bertrand and Echallier, Electroencephalography and Clinical Neurophysiology 72(2), 1989. */
#include "core/base/names.h"
#include "core/signal/montage.h"
#include "core/signal/text/table.h"
#include "toolkit/learn/matrix.h"

#include <math.h>

/* The sum over n of (2n + 1) / (n (n + 1))^order P_n(cosine) / 4 pi. */
static double spline(double cosine, double order, size_t terms) {
    double sum = 0, before = 1, legendre = cosine;
    for (size_t term = 1; term <= terms; term++) {
        double n = (double)term, next = ((2 * n + 1) * cosine * legendre - n * before) / (n + 1);
        sum += (2 * n + 1) * pow(n * (n + 1), -order) * legendre;
        before = legendre;
        legendre = next;
    }
    return sum / (4 * PI);
}

static bci_status from_positions(const fit_job *job, double *g, double *h, bci_error *err) {
    const shape *in = job->stage->in;
    size_t n = in->cols, terms = settings_size(job->stage->settings, "terms");
    double order = settings_number(job->stage->settings, "stiffness");
    site *sites = ARENA_NEW(job->memory, site, n);
    if (!sites)
        return fail_memory(err);
    if (!in->names)
        return fail(err, "its input has no named channels any more; put it earlier");
    for (size_t i = 0; i < n; i++) {
        if (!montage_find(in->names[i], &sites[i]))
            return fail(
                err, "the channel \"%s\" is no 10-20 or 10-10 site; rename it, leave it out, or give \"g\" and \"h\"",
                in->names[i]);
        for (size_t j = 0; j <= i; j++) {
            double cosine = cos(site_distance(sites[i], sites[j]));
            g[i * n + j] = g[j * n + i] = spline(cosine, order, terms);
            h[i * n + j] = h[j * n + i] = spline(cosine, order - 1, terms);
        }
    }
    return BCI_OK;
}

/* A first column of names is passed over. */
static bci_status read_rows(table *t, const shape *in, double *matrix, bci_error *err) {
    size_t n = in->cols, rows = 0;
    for (size_t c = 0; t->names && in->names && c < n && t->column_count >= n; c++) {
        const char *name = t->names[t->column_count - n + c];
        if (!names_match(name, in->names[c]) && names_find(in->names, n, name) >= 0)
            return fail(err, "it has \"%s\" where the signal has \"%s\"; order them alike with \"channels\"", name,
                        in->names[c]);
    }
    for (; table_next(t); rows++) {
        size_t first = t->cell_count == n + 1 && isnan(t->cells[0].number);
        if (t->cell_count != first + n)
            return fail(err, "line %zu has %zu values; give one for each of the %zu channels", t->line, t->cell_count,
                        n);
        for (size_t c = 0; c < n && rows < n; c++)
            TRY(table_number(t, (int)(first + c), &matrix[rows * n + c], err));
    }
    return rows == n ? BCI_OK : fail(err, "it has %zu rows; give one for each of the %zu channels", rows, n);
}

static bci_status from_file(const fit_job *job, const char *key, double *matrix, bci_error *err) {
    const char *name = settings_text(job->stage->settings, key);
    if (!name)
        return fail(err, "\"g\" and \"h\" go together; give \"%s\" too", key);
    const char *path = job->beside ? path_beside(job->memory, job->beside, name) : name;
    if (!path)
        return fail_memory(err);
    file_view file;
    TRY(file_open(path, &file, err));
    table t;
    bci_status status = table_open(&file, NULL, &t, err);
    if (status == BCI_OK)
        status = read_rows(&t, job->stage->in, matrix, err);
    table_close(&t);
    file_close(&file);
    return fail_at(err, status, "%s", path);
}

/* The splines' weights for potentials v are w = G^-1 (v - c), with the constant c that makes them add up to 0, and the
 * density is H w. `h` has room for one more row, which becomes G^-1 1. */
static bci_status solve(double *g, double *h, size_t n, double *mixing, bci_error *err) {
    double *unit = h + n * n, total = 0;
    for (size_t i = 0; i < n; i++)
        unit[i] = 1;
    bci_status status = matrix_solve(g, n, h, n + 1, err);
    if (status == BCI_ERROR_INPUT)
        return fail(err, "G is not positive definite; raise \"smoothing\", or remove channels at the same site");
    TRY(status);
    for (size_t i = 0; i < n; i++)
        total += unit[i];
    for (size_t to = 0; to < n; to++) {
        double gain = 0;
        for (size_t from = 0; from < n; from++)
            gain += h[to * n + from];
        for (size_t from = 0; from < n; from++)
            mixing[from * n + to] = h[to * n + from] - gain * unit[from] / total;
    }
    return BCI_OK;
}

static bci_status fit(const fit_job *job, bci_error *err) {
    const cJSON *settings = job->stage->settings;
    size_t n = job->stage->in->cols;
    if (n < 3)
        return fail(err, "it needs at least 3 channels, and has %zu", n);
    double *g = ARENA_NEW(job->memory, double, (3 * n + 1) * n);
    if (!g)
        return fail_memory(err);
    double *mixing = g + n * n, *h = mixing + n * n;
    if (settings_get(settings, "g") || settings_get(settings, "h")) {
        TRY(from_file(job, "g", g, err));
        TRY(from_file(job, "h", h, err));
    } else {
        TRY(from_positions(job, g, h, err));
    }
    for (size_t i = 0; i < n; i++)
        g[i * n + i] += settings_number(settings, "smoothing");
    TRY(solve(g, h, n, mixing, err));
    return fit_put(job, "mixing", mixing, n, n, err);
}

extern const stage_type stage_csd;
const fitter fitter_csd = {&stage_csd, FIT_NO_FRAMES, fit};
