#include "core/engine/dsp/fourier.h"

#include <fftw3.h>
#include <math.h>
#include <stdatomic.h>
#ifndef __STDC_NO_THREADS__
#include <threads.h>
#endif

/* Summing this many bins is as fast as FFTW's whole transform when both are in the cache. Live they are not, and the
 * sums need far less code and memory. */
enum { FEW_BINS = 32 };

/* FFTW's planner is not thread-safe; running a plan is. */
static atomic_flag planner_busy = ATOMIC_FLAG_INIT;

static void enter_planner(void) {
    while (atomic_flag_test_and_set(&planner_busy)) {
#ifndef __STDC_NO_THREADS__
        thrd_yield();
#endif
    }
}

static void destroy_plan(void *plan) {
    enter_planner();
    fftwf_destroy_plan(plan);
    atomic_flag_clear(&planner_busy);
}

/* An odd length has no halves, and for large prime factors FFTW allocates while it runs: those are summed. */
static bool suits_fftw(size_t length) {
    if (length % 2 != 0)
        return false;
    for (size_t factor = 2; factor <= 13; factor++)
        while (length % factor == 0)
            length /= factor;
    return length == 1;
}

static bci_status make_plan(stage *s, fourier *f, bci_error *err) {
    int half = (int)f->transform.length / 2, lanes = (int)KERNELS(halves_kernels, f->level)->lanes;
    f->scratch_size = 2 * align_up((size_t)half * lanes * sizeof(fftwf_complex));
    arena memory = {0};
    char *scratch = arena_alloc(&memory, f->scratch_size, 1);
    if (!scratch)
        return fail_memory(err);
    /* Estimating, not measuring, gives the same plan and so the same bits every time. */
    enter_planner();
    f->plan = fftwf_plan_many_dft(1, &half, lanes, (fftwf_complex *)scratch, NULL, lanes, 1,
                                  (fftwf_complex *)(scratch + f->scratch_size / 2), NULL, lanes, 1, FFTW_FORWARD,
                                  FFTW_ESTIMATE | FFTW_NO_BUFFERING | FFTW_DESTROY_INPUT);
    atomic_flag_clear(&planner_busy);
    arena_free(&memory);
    return f->plan ? stage_own(s, f->plan, destroy_plan, err) : BCI_OK;
}

bci_status fourier_setup(stage *s, size_t length, size_t channels, size_t bins, fourier *f, bci_error *err) {
    *f = (fourier){s->level, {length, channels, bins}};
    if (bins > FEW_BINS && suits_fftw(length))
        TRY(make_plan(s, f, err));
    if (!f->plan && bins > FEW_BINS && bins * length > MAX_FRAME_VALUES)
        return fail(err, "a transform of %zu samples is too slow; use an even length with small factors", length);
    if (!f->plan)
        f->scratch_size = 4 * folded_length(length) * KERNELS(halves_kernels, f->level)->lanes * sizeof(float);
    float *turns = ARENA_NEW(&s->memory, float, 2 * length);
    if (!turns)
        return fail_memory(err);
    for (size_t i = 0; i < length; i++) {
        turns[2 * i] = (float)cos(2 * PI * (double)i / (double)length);
        turns[2 * i + 1] = (float)sin(2 * PI * (double)i / (double)length);
    }
    f->transform.turns = turns;
    return BCI_OK;
}

void fourier_power(const fourier *f, const float *x, float *power, void *scratch) {
    const halves_kernels *halves = KERNELS(halves_kernels, f->level);
    size_t channels = f->transform.cols;
    float *transformed = (float *)((char *)scratch + f->scratch_size / 2);
    for (size_t next = 0; next < channels; next += halves->lanes) {
        size_t c =
            next > 0 && next + halves->lanes > channels ? channels - halves->lanes : next; /* the last overlaps */
        if (!f->plan) {
            halves->fold_power(&f->transform, x + c, scratch, power + c);
            continue;
        }
        halves->pack(&f->transform, x + c, scratch);
        fftwf_execute_dft(f->plan, scratch, (fftwf_complex *)transformed);
        halves->power(&f->transform, transformed, power + c);
    }
}
