#include "core/engine/dsp/iir.h"

#include <complex.h>
#include <math.h>

typedef enum band_type { LOW_PASS, HIGH_PASS, BAND_PASS, BAND_STOP } band_type;

/* Frequencies are warped to tan(pi f / rate), for the bilinear transform z = (1 + s) / (1 - s). */
typedef struct band {
    band_type type;
    double centre, width;
} band;

bci_status iir_check_frequency(const stage *s, double frequency, bci_error *err) {
    if (frequency >= s->in->rate / 2)
        return fail(err, "%g Hz is not below the Nyquist frequency, %g Hz at %g samples a second; lower it", frequency,
                    s->in->rate / 2, s->in->rate);
    return BCI_OK;
}

static double complex bilinear(double complex s) {
    return (1 + s) / (1 - s);
}

/* The section with these two analogue poles, which are conjugate or both real. */
static biquad second_order(const band *b, double complex first, double complex second) {
    double complex p = bilinear(first), q = bilinear(second);
    double middle[] = {[LOW_PASS] = 2, [HIGH_PASS] = -2, [BAND_STOP] = -2 * creal(bilinear(I * b->centre))};
    return (biquad){1, middle[b->type], b->type == BAND_PASS ? -1 : 1, -creal(p + q), creal(p * q)};
}

/* Adds the sections for one pole of the low-pass prototype, and its conjugate if it has one. */
static void add_pole(iir *filter, const band *b, double complex pole, bool is_real) {
    if (b->type == HIGH_PASS || b->type == BAND_STOP)
        pole = 1 / pole;
    biquad *next = filter->sections + filter->count++;
    if (b->type == LOW_PASS || b->type == HIGH_PASS) {
        pole *= b->centre;
        *next = is_real ? (biquad){1, b->type == LOW_PASS ? 1 : -1, 0, -creal(bilinear(pole)), 0}
                        : second_order(b, pole, conj(pole));
        return;
    }
    double complex half = pole * b->width / 2, root = csqrt(half * half - b->centre * b->centre);
    *next = second_order(b, half + root, is_real ? half - root : conj(half + root));
    if (!is_real)
        filter->sections[filter->count++] = second_order(b, half - root, conj(half - root));
}

/* Gives each section a gain of 1 at `angle`, and the whole filter `gain`. */
static void normalise(iir *filter, double angle, double gain) {
    double complex z = cexp(-I * angle);
    for (size_t i = 0; i < filter->count; i++) {
        biquad *q = &filter->sections[i];
        double scale = (i == 0 ? gain : 1) * cabs((1 + z * (q->a1 + z * q->a2)) / (q->b0 + z * (q->b1 + z * q->b2)));
        q->b0 *= scale;
        q->b1 *= scale;
        q->b2 *= scale;
    }
}

static bci_status check_band(const stage *s, double low, double high, bool stop, bci_error *err) {
    if (isnan(low) && isnan(high))
        return fail(err, "it has no edge; give \"low\", \"high\" or both");
    if (low >= high)
        return fail(err, "\"low\" (%g Hz) must be below \"high\" (%g Hz)", low, high);
    if (stop && isnan(low + high))
        return fail(err, "a stop band needs both \"low\" and \"high\"");
    return iir_check_frequency(s, fmax(low, high), err);
}

static band band_of(double low, double high, bool stop, double rate) {
    low = tan(PI * low / rate);
    high = tan(PI * high / rate);
    if (isnan(low + high))
        return (band){isnan(low) ? LOW_PASS : HIGH_PASS, fmax(low, high), 0};
    return (band){stop ? BAND_STOP : BAND_PASS, sqrt(low * high), high - low};
}

static void design(band b, size_t order, double ripple, double rate, iir *filter) {
    /* Chebyshev's poles are Butterworth's, squeezed from a circle onto an ellipse. */
    double squeeze = ripple > 0 ? asinh(1 / sqrt(pow(10, ripple / 10) - 1)) / (double)order : 0;
    double real = ripple > 0 ? sinh(squeeze) : 1, imaginary = cosh(squeeze);
    *filter = (iir){0};
    for (size_t k = 0; 2 * k < order; k++) {
        double angle = PI * (double)(2 * k + 1) / (double)(2 * order);
        bool is_real = 2 * k + 1 == order;
        add_pole(filter, &b, -real * sin(angle) + (is_real ? 0 : I * imaginary * cos(angle)), is_real);
    }
    double angle = b.type == HIGH_PASS ? PI : b.type == BAND_PASS ? 2 * atan(b.centre) : 0;
    normalise(filter, angle, order % 2 == 0 ? pow(10, -ripple / 20) : 1);
    filter->centre = angle / (2 * PI) * rate;
}

bci_status iir_design(const stage *s, double ripple, iir *filter, bci_error *err) {
    double low = settings_number(s->settings, "low"), high = settings_number(s->settings, "high");
    bool stop = settings_bool(s->settings, "stop");
    TRY(check_band(s, low, high, stop, err));
    design(band_of(low, high, stop, s->in->rate), settings_size(s->settings, "order"), ripple, s->in->rate, filter);
    return BCI_OK;
}

void iir_butterworth(double low, double high, size_t order, double rate, iir *filter) {
    design(band_of(low, high, false, rate), order, 0, rate, filter);
}

/* Orfanidis, Introduction to Signal Processing, 11.3. */
biquad iir_notch(double frequency, double q, double rate) {
    double angle = 2 * PI * frequency / rate, gain = 1 / (1 + tan(angle / q / 2)), middle = -2 * gain * cos(angle);
    return (biquad){gain, middle, gain, middle, 2 * gain - 1};
}
