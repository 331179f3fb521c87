/* Householder reduction, then the QL algorithm with implicit shifts (Golub and Van Loan, Matrix Computations, 8.3).
 * Every inner loop runs along a row. The engine cannot link LAPACK, and at these sizes this is faster anyway. */
#include "core/engine/kernels/eigen.h"

#include "core/engine/kernels/vec.h"

#include <float.h>
#include <math.h>

enum { MOST_SWEEPS = 60, GROUP = 4 };

/* Rows are short, so a loop over one alone would mostly start and stop. These take `count` rows, `n` apart, at once.
 * out[i] = factor row[i] . x */
INLINE void dot_rows(const double *row, size_t n, size_t count, const double *x, size_t length, double factor,
                     double *out) {
    vd sums[GROUP] = {{0}};
    size_t j = 0;
    for (; j + VD <= length; j += VD) {
        UNROLL for (size_t i = 0; i < count; i++) {
            sums[i] = vd_fma(vd_load(row + i * n + j, VD), vd_load(x + j, VD), sums[i]);
        }
    }
    UNROLL for (size_t i = 0; i < count; i++) {
        double sum = vd_sum(sums[i]);
        for (size_t rest = j; rest < length; rest++)
            sum += row[i * n + rest] * x[rest];
        out[i] = factor * sum;
    }
}

/* row[i] -= p[i] x + q[i] y, or without q only the first. */
INLINE void subtract_rows(double *row, size_t n, size_t count, const double *p, const double *x, const double *q,
                          const double *y, size_t length) {
    vd ps[GROUP], qs[GROUP];
    UNROLL for (size_t i = 0; i < count; i++) {
        ps[i] = vd_all(-p[i]);
        qs[i] = vd_all(q ? -q[i] : 0);
    }
    size_t j = 0;
    for (; j + VD <= length; j += VD) {
        vd xs = vd_load(x + j, VD), ys = vd_load(y + j, VD);
        UNROLL for (size_t i = 0; i < count; i++) {
            vd rest = vd_fma(ps[i], xs, vd_load(row + i * n + j, VD));
            vd_store(row + i * n + j, q ? vd_fma(qs[i], ys, rest) : rest, VD);
        }
    }
    for (; j < length; j++)
        for (size_t i = 0; i < count; i++)
            row[i * n + j] += ps[i][0] * x[j] + qs[i][0] * y[j];
}

INLINE double dot(const double *a, const double *b, size_t length) {
    double sum;
    dot_rows(a, 0, 1, b, length, 1, &sum);
    return sum;
}

/* Where reflector k is taken to start: before its first entry, on zeros, if that makes it whole vectors long. */
INLINE size_t padded_start(size_t k, size_t n) {
    size_t length = (n - k - 1 + VD - 1) / VD * VD;
    return length <= n ? n - length : k + 1;
}

/* Applies I - scale v v' to both sides of the block below and right of a[k][k]. v is row k. */
static void reflect_block(double *a, size_t n, size_t k, double scale, double *w) {
    size_t start = padded_start(k, n), length = n - start, i;
    double *v = a + k * n;
    for (i = start; i <= k; i++)
        v[i] = w[i] = 0;
    for (i = k + 1; i + GROUP <= n; i += GROUP)
        dot_rows(a + i * n + start, n, GROUP, v + start, length, scale, w + i);
    for (; i < n; i++)
        dot_rows(a + i * n + start, n, 1, v + start, length, scale, w + i);
    double along = scale / 2 * dot(v + start, w + start, length);
    subtract_rows(w + start, 0, 1, &along, v + start, NULL, v + start, length);
    for (i = k + 1; i + GROUP <= n; i += GROUP)
        subtract_rows(a + i * n + start, n, GROUP, v + i, w + start, w + i, v + start, length);
    for (; i < n; i++)
        subtract_rows(a + i * n + start, n, 1, v + i, w + start, w + i, v + start, length);
}

/* Leaves reflector k, I - scale[k] v v', in row k right of the diagonal. */
static void tridiagonalise(double *a, size_t n, double *diagonal, double *off, double *scale, double *w) {
    for (size_t k = 0; k < n; k++) {
        size_t m = n - k - 1;
        double *v = a + k * n + k + 1;
        diagonal[k] = v[-1];
        off[k] = m > 0 ? v[0] : 0;
        scale[k] = 0;
        double tail = m > 1 ? dot(v + 1, v + 1, m - 1) : 0;
        if (tail < DBL_MIN)
            continue;
        off[k] = -copysign(sqrt(v[0] * v[0] + tail), v[0]);
        v[0] -= off[k];
        scale[k] = 2 / (v[0] * v[0] + tail);
        reflect_block(a, n, k, scale[k], w);
    }
}

INLINE void reflect_rows(double *row, size_t n, size_t count, const double *v, size_t length, double scale) {
    double along[GROUP];
    dot_rows(row, n, count, v, length, scale, along);
    subtract_rows(row, n, count, along, v, NULL, v, length);
}

static void gather_reflectors(const double *a, size_t n, const double *scale, double *vectors) {
    memset(vectors, 0, n * n * sizeof *vectors);
    for (size_t k = n; k-- > 0;) {
        size_t start = padded_start(k, n), i = scale[k] != 0 ? k + 1 : n;
        for (; i + GROUP <= n; i += GROUP)
            reflect_rows(vectors + i * n + start, n, GROUP, a + k * n + start, n - start, scale[k]);
        for (; i < n; i++)
            reflect_rows(vectors + i * n + start, n, 1, a + k * n + start, n - start, scale[k]);
        vectors[k * n + k] = 1;
    }
}

INLINE void rotate_lanes(double *upper, double *lower, vd c, vd s, size_t lanes) {
    vd x = vd_load(upper, lanes), y = vd_load(lower, lanes);
    vd_store(lower, vd_fma(s, x, c * y), lanes);
    vd_store(upper, vd_fma(-s, y, c * x), lanes);
}

INLINE void rotate(double *upper, size_t n, double c, double s) {
    size_t i = 0;
    for (; i + VD <= n; i += VD)
        rotate_lanes(upper + i, upper + n + i, vd_all(c), vd_all(s), VD);
    if (i < n)
        rotate_lanes(upper + i, upper + n + i, vd_all(c), vd_all(s), n - i);
}

/* One sweep over the unreduced block first..last, shifted by the nearer eigenvalue of its top corner. */
static void sweep(double *d, double *e, size_t first, size_t last, double *vectors, size_t n) {
    double half = (d[first + 1] - d[first]) / (2 * e[first]);
    double chased = d[last] - d[first] + e[first] / (half + copysign(sqrt(half * half + 1), half));
    double s = 1, c = 1, moved = 0;
    for (size_t i = last; i-- > first;) {
        double bulge = s * e[i], kept = c * e[i], length = sqrt(bulge * bulge + chased * chased);
        e[i + 1] = length;
        if (length == 0) {
            d[i + 1] -= moved;
            e[last] = 0;
            return;
        }
        s = bulge / length;
        c = chased / length;
        double below = d[i + 1] - moved, mixed = (d[i] - below) * s + 2 * c * kept;
        moved = s * mixed;
        d[i + 1] = below + moved;
        chased = c * mixed - kept;
        if (vectors)
            rotate(vectors + i * n, n, c, s);
    }
    d[first] -= moved;
    e[first] = chased;
    e[last] = 0;
}

static void symmetric(double *a, size_t n, double *values, double *vectors, double *work) {
    double *off = work, *scale = work + n, size = 0;
    tridiagonalise(a, n, values, off, scale, work + 2 * n);
    if (vectors)
        gather_reflectors(a, n, scale, vectors);
    for (size_t i = 0; i < n; i++)
        size = fmax(size, fabs(values[i]) + fabs(off[i]));
    for (size_t first = 0; first < n; first++)
        for (int sweeps = 0; sweeps < MOST_SWEEPS; sweeps++) {
            size_t last = first;
            while (last + 1 < n && fabs(off[last]) > DBL_EPSILON * size)
                last++;
            if (last == first)
                break;
            sweep(values, off, first, last, vectors, n);
        }
}

KERNEL_TABLE(eigen_kernels) = {symmetric};
