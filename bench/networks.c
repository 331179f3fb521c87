/* Our side of networks.py. Each mode prints one JSON object; times are the least CPU seconds of several runs.
 *     bench-networks peak          the operations a second of multiply-adds that wait for nothing
 *     bench-networks read BYTES    the bytes a second at which a block of that size can be read again and again
 *     bench-networks fit FILE      trains the stage that a safetensors file describes on its "x" and "y", timing epochs
 *     bench-networks run FILE      runs that stage, with the file's weights, on the first frame of "x" */
#include "bench/stages.h"
#include "core/engine/kernels/linear.h"
#include "toolkit/learn/fitter.h"
#include "toolkit/learn/matrix.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { RUNS = 2000, CHAINS = 12, ROUNDS = 200000 };

#if defined(__x86_64__)
#define EACH_CHAIN(reg) \
    ".irp i,0,1,2,3,4,5,6,7,8,9,10,11\n vfmadd231ps %%" reg "14, %%" reg "15, %%" reg "\\i\n .endr\n"
#define SPIN(reg)                                                                                                     \
    __asm__ volatile("vzeroall\n 1:\n" EACH_CHAIN(reg) "dec %0\n jnz 1b\n vzeroupper"                                 \
                     : "+r"(rounds)                                                                                   \
                     :                                                                                                \
                     : "cc", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", \
                       "xmm11", "xmm12", "xmm13", "xmm14", "xmm15")

/* Returns the floating-point operations done; 0 where there is no way to tell. */
static double spin(kernel_level level) {
    size_t rounds = ROUNDS;
    if (level == KERNEL_AVX512)
        SPIN("zmm");
    else if (level == KERNEL_AVX2)
        SPIN("ymm");
    return 2.0 * 8 * level * CHAINS * ROUNDS;
}
#else
static double spin(kernel_level level) {
    (void)level;
    return 0;
}
#endif

static void print_peak(void) {
    double best = 0;
    for (int i = 0; i < RUNS; i++) {
        double began = processor_seconds(), operations = spin(kernel_level_best());
        best = fmax(best, operations / (processor_seconds() - began));
    }
    printf("{\"peak\": %g}\n", best);
}

static bci_status print_read_peak(arena *a, size_t bytes, bci_error *err) {
    enum { PASSES = 20 };
    size_t half = align_up(bytes / 2) / sizeof(float);
    float *block = ARENA_NEW(a, float, 2 * half);
    if (!block)
        return fail_memory(err);
    for (size_t i = 0; i < 2 * half; i++)
        block[i] = 1; /* untouched pages would all be the same one */
    double best = INFINITY;
    for (int i = 0; i < RUNS; i++) {
        double began = processor_seconds();
        for (int pass = 0; pass < PASSES; pass++)
            KERNELS(linear_kernels, kernel_level_best())->dot(block, block + half, half);
        best = fmin(best, processor_seconds() - began);
    }
    printf("{\"peak\": %g}\n", PASSES * (double)bytes / best);
    return BCI_OK;
}

typedef struct work {
    arena memory;
    cJSON *header, *facts;
    tensor *tensors;
    size_t tensor_count;
    const tensor *x;
    stage *stage;
} work;

static bci_status load(work *w, const char *path, bci_error *err) {
    file_view file;
    size_t offset;
    TRY(file_open(path, &file, err));
    bci_status status = safetensors_header(file.data, file.size, &w->header, &offset, err);
    if (status == BCI_OK)
        status = safetensors_read(&w->memory, w->header, file.data + offset, file.size - offset, &w->tensors,
                                  &w->tensor_count, err);
    file_close(&file);
    w->facts = cJSON_Parse(settings_text(settings_get(w->header, "__metadata__"), "facts"));
    w->x = tensor_find(w->tensors, w->tensor_count, "x");
    return status;
}

static bci_status new_stage(work *w, bci_error *err) {
    static const char *const unnamed[MAX_CLASSES];
    size_t cols = settings_size(w->facts, "cols");
    shape in = {KIND_WINDOW, w->x->cols / cols, cols, 1, 0, 1};
    return stage_new(stage_type_named(settings_text(w->facts, "stage")), settings_get(w->facts, "settings"), &in, 1,
                     unnamed, settings_size(w->facts, "classes"), &w->stage, err);
}

typedef struct course_times {
    double epoch_began, best, loss;
    long epoch, epochs;
} course_times;

/* An epoch's end is always reported, among other moments. */
static bool note_progress(void *context, const char *text, double share) {
    (void)text;
    course_times *times = context;
    if (share * (double)times->epochs < (double)times->epoch + 1 - 1e-9)
        return true;
    double now = processor_seconds();
    times->best = fmin(times->best, now - times->epoch_began);
    times->epoch_began = now;
    times->epoch++;
    return true;
}

static void keep_last_loss(void *context, cJSON *facts) {
    const cJSON *epochs = settings_get(facts, "epochs");
    ((course_times *)context)->loss =
        settings_number(cJSON_GetArrayItem(epochs, cJSON_GetArraySize(epochs) - 1), "loss");
    cJSON_Delete(facts);
}

static bci_status time_fit(work *w, bci_error *err) {
    size_t count = w->x->rows;
    const float **x = ARENA_NEW(&w->memory, const float *, count);
    TRY(new_stage(w, err));
    course_times times = {processor_seconds(), INFINITY, NAN, 0, (long)settings_size(w->stage->settings, "epochs")};
    fit_job job = {w->stage,
                   &w->memory,
                   count,
                   w->x->cols,
                   x,
                   tensor_find(w->tensors, w->tensor_count, "y")->values,
                   ARENA_NEW(&w->memory, int, count),
                   ARENA_NEW(&w->memory, bool, count),
                   1,
                   .watcher = {.progress = note_progress, .record = keep_last_loss, .context = &times}};
    if (!x || !job.trial || !job.copy)
        return fail_memory(err);
    for (size_t i = 0; i < count; i++)
        x[i] = (const float *)w->x->values + i * job.size;
    TRY(fit_stage(fitter_of(job.stage->type), &job, err));
    printf("{\"seconds\": %g, \"loss\": %g}\n", times.best, times.loss);
    return BCI_OK;
}

static bci_status time_run(work *w, bci_error *err) {
    TRY(new_stage(w, err));
    w->stage->tensors = w->tensors;
    w->stage->tensor_count = w->tensor_count;
    stage_work memory;
    TRY(stage_setup(w->stage, err));
    TRY(stage_work_new(&w->memory, w->stage, &memory, err));
    float out[MAX_CLASSES];
    double best = INFINITY;
    for (int i = 0; i < RUNS; i++) {
        double began = processor_seconds();
        stage_run(w->stage, &memory, &(frame_head){.first = true}, w->x->values, out, 1);
        best = fmin(best, processor_seconds() - began);
    }
    printf("{\"seconds\": %g, \"output\": [", best);
    for (size_t k = 0; k < w->stage->out.cols; k++)
        printf("%s%.9g", k ? ", " : "", out[k]);
    printf("]}\n");
    return BCI_OK;
}

int main(int argc, char **argv) {
    if (argc < 3) {
        print_peak();
        return 0;
    }
    matrix_use_one_thread();
    work w = {0};
    bci_error err;
    bool reads = strcmp(argv[1], "read") == 0;
    bci_status status = reads ? print_read_peak(&w.memory, strtoul(argv[2], NULL, 10), &err) : load(&w, argv[2], &err);
    if (status == BCI_OK && !reads)
        status = strcmp(argv[1], "fit") == 0 ? time_fit(&w, &err) : time_run(&w, &err);
    if (status != BCI_OK)
        fprintf(stderr, "%s\n", err.message);
    stage_free(w.stage);
    cJSON_Delete(w.header);
    cJSON_Delete(w.facts);
    arena_free(&w.memory);
    return status != BCI_OK;
}
