#include "toolkit/plan/auto.h"

#include "core/base/json_parse.h"
#include "core/base/sort.h"
#include "core/engine/commands.h"
#include "toolkit/plan/template.h"
#include "toolkit/plan/trials.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In these lists ' stands for ", and $window, $top and the like are filled in from the data. Of equal scores the first
 * wins, so the simpler pipelines come first. */
static const char muscle_options[] =
    "[['$window','hudgins',{'stage':'log','offset':1},'zscore',{'stage':'lda','class_weights':'balanced'}],"
    "['$window',{'stage':'covariance','shrinkage':0.01},'tangent',{'stage':'lda','shrinkage':0.05,'class_weights':'"
    "balanced'}],"
    "['$window','hudgins',{'stage':'forest','trees':100,'class_weights':'balanced'}]]";

/* Nothing below 7 Hz: after a cue on a screen, slow voltages are mostly the eyes. */
static const char rhythm_options[] =
    "[[{'stage':'butterworth','low':8,'high':'$top'},'$window','covariance','csp',{'stage':'lda','class_weights':'"
    "balanced'}],"
    "[{'stage':'butterworth','low':8,'high':'$top'},'$window','covariance','tangent',{'stage':'logistic','class_"
    "weights':'balanced'}],"
    "[{'stage':'filter_bank','bands':[[8,13],[13,'$top']],'branch':['$window','covariance','tangent']},"
    "{'stage':'logistic','class_weights':'balanced'}],"
    "[{'stage':'butterworth','low':4},'$window',{'stage':'band_power','bands':[[7,13],[13,18],[18,'$top']]},'zscore',"
    "{'stage':'lda','shrinkage':'ledoit_wolf','class_weights':'balanced'}]]";

static const char evoked_options[] =
    "[[{'stage':'butterworth','low':1,'high':'$top'},'$window',{'stage':'bin','seconds':0.025},"
    "{'stage':'toeplitz_lda','class_weights':'balanced'}],"
    "[{'stage':'butterworth','low':1,'high':'$top'},'$window',{'stage':'xdawn','templates':true},'covariance','tangent'"
    ","
    "{'stage':'logistic','class_weights':'balanced'}]]";

static const char flicker_options[] =
    "[['$window','centre',{'stage':'fbcca','bands':'$bands','frequencies':'$frequencies'}],"
    "['$window','centre',{'stage':'harmonic_bank','bands':'$bands','branch':[{'stage':'tdca','frequencies':'$"
    "frequencies'}]}]]";

/* For any other signal, such as motion. */
static const char plain_options[] =
    "[['$window',{'stage':'statistics','parts':2},'zscore',{'stage':'lda','shrinkage':'ledoit_wolf','class_weights':'"
    "balanced'}],"
    "['$window',{'stage':'statistics','parts':2},{'stage':'forest','trees':100,'class_weights':'balanced'}]]";

enum { LEAST_TRIALS = 3 };

#define LONG_TRIAL 20.0
#define ECHO_SECONDS 0.05

typedef struct facts {
    channel_kind kind;
    double rate;
    const char *stream; /* its name if there are others, else NULL */
    double seconds;     /* that nearly all trials last */
    bool instants;
    double lowest; /* the least class name, if all are numbers that could be flicker frequencies; else NaN */
} facts;

static bool is_brain(const facts *f) {
    return f->kind <= CHANNEL_EEG && f->rate >= 50;
}

static bool is_flicker(const cJSON *json, const facts *f) {
    return is_brain(f) && (settings_get(json, "keys") || !isnan(f->lowest));
}

static bool is_cued(const cJSON *json, const facts *f) {
    return is_flicker(json, f) || f->instants || (is_brain(f) && f->seconds < 12);
}

/* Whether nearly all trials of a class come together with those of other classes, and not always of the same one. Such
 * a label, say "received" or "trial_start", is sent with every cue and tells nothing apart. */
static bool is_echo(const cohort *c, int class_index) {
    size_t count = 0, paired = 0;
    int partner = -1;
    bool several = false;
    for (size_t i = 0; i < c->trial_count; i++) {
        const trial *t = &c->trials[i];
        bool found = false;
        for (size_t k = i ? i - 1 : 0; t->class_index == class_index && k <= i + 1 && k < c->trial_count; k++) {
            const trial *other = &c->trials[k];
            if (other->recording != t->recording || other->class_index < 0 || other->class_index == class_index ||
                fabs(other->onset - t->onset) > ECHO_SECONDS)
                continue;
            several |= partner >= 0 && partner != other->class_index;
            partner = other->class_index;
            found = true;
        }
        count += t->class_index == class_index;
        paired += found;
    }
    return several && paired * 10 >= count * 9;
}

static bci_status leave_out_echoes(const cohort *c, cJSON *json, buffer *said, bci_error *err) {
    bool echoes[MAX_CLASSES];
    size_t count = 0;
    for (size_t k = 0; k < c->class_count; k++)
        count += echoes[k] = is_echo(c, (int)k);
    if (count == 0 || count + 2 > c->class_count)
        return BCI_OK;
    cJSON *kept = cJSON_AddArrayToObject(json, "classes");
    for (size_t k = 0; k < c->class_count; k++)
        if (echoes[k])
            buffer_format(said, "The label \"%s\" only accompanies other labels, and is left out.\n", c->classes[k]);
        else if (!json_put(kept, NULL, cJSON_CreateString(c->classes[k])))
            return fail_memory(err);
    return BCI_OK;
}

/* Labels that are too rare to learn are notes, such as "start", more often than classes. A long trial makes up for that
 * only where windows slide over it. */
static bci_status choose_classes(const cohort *c, bool cued, cJSON *json, buffer *said, bci_error *err) {
    cJSON *kept = cJSON_CreateArray();
    bool ok = kept;
    for (size_t k = 0; k < c->class_count && ok; k++) {
        size_t count = 0;
        double seconds = 0;
        for (const trial *t = c->trials; t < c->trials + c->trial_count; t++) {
            count += t->class_index == (int)k;
            seconds += t->class_index == (int)k ? t->end - t->start : 0;
        }
        if (count >= LEAST_TRIALS || (!cued && seconds >= LONG_TRIAL))
            ok = json_put(kept, NULL, cJSON_CreateString(c->classes[k]));
        else
            buffer_format(said, "The label \"%s\" has too few trials (%zu), and is left out.\n", c->classes[k], count);
    }
    int count = cJSON_GetArraySize(kept);
    if (ok && count >= 2 && (size_t)count < c->class_count)
        return json_set(json, "classes", kept) ? BCI_OK : fail_memory(err);
    cJSON_Delete(kept);
    if (ok && count < 2)
        return fail(err, "fewer than two labels have the %d trials that a class needs; record or label more",
                    LEAST_TRIALS);
    return ok ? BCI_OK : fail_memory(err);
}

static bci_status find_facts(cohort *c, facts *f, bci_error *err) {
    double *lengths = ARENA_NEW(&c->memory, double, c->trial_count);
    if (!lengths)
        return fail_memory(err);
    size_t count = 0, instants = 0, transitions = 0;
    *f = (facts){CHANNEL_KIND_COUNT, .lowest = INFINITY};
    for (const trial *t = c->trials; t < c->trials + c->trial_count; t++) {
        const member *m = &c->members[t->recording];
        if (t->class_index < 0)
            continue;
        lengths[count++] = t->end - t->start;
        transitions += is_transition(t->label);
        instants += event_is_instant(m->recording, &m->recording->events[t - c->trials - (long)m->first_trial]);
        char *end;
        double number = strtod(t->label, &end);
        f->lowest = !*end && number >= 5 && number <= 60 && !isnan(f->lowest) ? fmin(f->lowest, number) : NAN;
    }
    sort_doubles(lengths, count);
    f->seconds =
        lengths[transitions < count ? transitions + (count - transitions) / 10 : 0]; /* transitions are the shortest */
    f->instants = 2 * instants > count;
    /* The stream that a pipeline starts from by default: the first with EEG or EMG, else the first with any signal. */
    const recording *r = c->members->recording;
    for (size_t i = r->stream_count; i-- > 0;)
        for (size_t at = r->streams[i]->channel_count; at-- > 0;) {
            const channel *each = &r->streams[i]->channels[at];
            if (each->kind <= CHANNEL_EMG || (each->kind <= CHANNEL_MOTION && f->kind > CHANNEL_EMG)) {
                f->kind = each->kind == CHANNEL_SIGNAL && strcmp(each->unit, "uV") == 0 ? CHANNEL_EEG : each->kind;
                f->rate = r->streams[i]->rate;
                f->stream = r->stream_count > 1 ? r->streams[i]->name : NULL;
            }
        }
    return f->kind == CHANNEL_KIND_COUNT ? fail(err, "%s holds no signal", c->members->name) : BCI_OK;
}

static cJSON *parse_quoted(const char *text) {
    char *copy = strdup(text);
    for (char *c = copy; c && *c; c++)
        *c = *c == '\'' ? '"' : *c;
    cJSON *json = copy ? json_from_text(copy) : NULL;
    free(copy);
    return json;
}

static void flicker_values(const cohort *c, const facts *f, buffer *values) {
    double low = isnan(f->lowest) ? 6 : f->lowest - 1, high = fmin(90, 0.45 * f->rate);
    buffer_format(values, "'bands':[[%g,%g]", low, high);
    for (int band = 2; band <= 3 && band * low < 0.8 * high; band++)
        buffer_format(values, ",[%g,%g]", band * low, high);
    buffer_format(values, "],'frequencies':%s", isnan(f->lowest) ? "null," : "[");
    for (size_t k = 0; k < c->class_count && !isnan(f->lowest); k++)
        buffer_format(values, "%s%g", values->data[values->size - 1] == '[' ? "" : ",", strtod(c->classes[k], NULL));
    buffer_text(values, isnan(f->lowest) ? "" : "],");
}

/* Says what the data looks like, and writes the values for the options that it returns. */
static const char *choose_options(const cohort *c, const cJSON *json, const facts *f, buffer *values, buffer *said) {
    bool brain = is_brain(f), muscle = f->kind == CHANNEL_EMG;
    double seconds = floor(f->seconds * 10) / 10, start = seconds >= 2.5 ? 0.5 : 0;
    const char *options = brain ? rhythm_options : muscle ? muscle_options : plain_options;
    const char *looks = brain ? "rhythms of EEG" : muscle ? "EMG" : "a signal that is neither EEG nor EMG";
    buffer_format(values, "{'top':%g,", fmin(30, floor(0.45 * f->rate)));
    if (is_flicker(json, f)) {
        flicker_values(c, f, values);
        buffer_format(values, "'window':{'stage':'window','start':0.14,'seconds':%g}}",
                      fmin(fmax(seconds - 0.2, 0.5), 4));
        options = flicker_options;
        looks = "responses to flicker";
    } else if (brain && seconds < 1) {
        buffer_text(values, "'window':{'stage':'window','start':0,'seconds':0.8}}");
        options = evoked_options;
        looks = "evoked responses";
    } else if (is_cued(json, f)) {
        buffer_format(values, "'window':{'stage':'window','start':%g,'seconds':%g,'step':0.25}}", start,
                      fmin(fmax(seconds - start, 0.3), 3));
    } else {
        double length = fmax(fmin(muscle ? 0.25 : brain ? 2 : 1, f->seconds / 2), 8 / f->rate);
        buffer_format(values, "'window':{'stage':'window','seconds':%.3g,'step':%.3g}}", length, length / 4);
    }
    buffer_format(said, "Searching pipelines for %s, in trials of about %.2g s.\n", looks, f->seconds);
    if (f->stream)
        buffer_format(
            said, "Only the stream \"%s\" is searched; for another, export it with --stream, or write an experiment.\n",
            f->stream);
    if (f->kind == CHANNEL_SIGNAL)
        buffer_text(
            said,
            "The recordings do not say what they measure; if that guess is wrong, give --kind when they are read.\n");
    return options;
}

/* Only a class ends a trial, so the trials are found anew whenever a label is left out. */
static bci_status settle_classes(const experiment *e, cohort *c, cJSON *json, buffer *said, bci_error *err) {
    facts f;
    TRY(leave_out_echoes(c, json, said, err));
    TRY(trials_find(e, settings_get(json, "classes"), c, err));
    TRY(find_facts(c, &f, err));
    TRY(choose_classes(c, is_cued(json, &f), json, said, err));
    return trials_find(e, settings_get(json, "classes"), c, err);
}

static bci_status add_search(const experiment *e, cohort *c, cJSON *json, buffer *said, bci_error *err) {
    facts f;
    if (!settings_get(json, "classes"))
        TRY(settle_classes(e, c, json, said, err));
    TRY(find_facts(c, &f, err));
    buffer text = {0};
    cJSON *options = parse_quoted(choose_options(c, json, &f, &text, said));
    cJSON *values = text.failed ? NULL : parse_quoted(text.data);
    cJSON *pipelines = parse_quoted("[{'name':'auto','stages':[{'stage':'choose'}]}]");
    bool ok = json_set(json, "pipelines", pipelines) && options && values &&
              json_put(settings_get(pipelines->child, "stages")->child, "branches", template_apply(options, values));
    cJSON_Delete(options);
    cJSON_Delete(values);
    buffer_free(&text);
    return ok ? buffer_check(said, err) : fail_memory(err);
}

/* A pattern that renames nothing is most likely mistyped. */
static bci_status check_renames(const cohort *c, const cJSON *json, bci_error *err) {
    const cJSON *renames = settings_get(json, "rename");
    for (const cJSON *rule = renames ? renames->child : NULL; rule; rule = rule->next) {
        size_t i = 0;
        while (i < c->trial_count && strcmp(c->trials[i].label, rule->valuestring) != 0)
            i++;
        if (i == c->trial_count)
            return fail(err, "no event has a label like \"%s\" to rename; bci info lists the labels", rule->string);
    }
    return BCI_OK;
}

static bci_status look_at(experiment *e, cJSON *json, const corpus *c, const char *const *names, buffer *said,
                          bci_error *err) {
    subject *subjects;
    size_t count;
    TRY(subjects_find(&e->memory, e, c, names, &subjects, &count, err));
    while (!subjects->scored)
        subjects++;
    cohort first;
    bci_status status = cohort_load(e, c, subjects, 1, 1, &first, err);
    if (status == BCI_OK)
        status = check_renames(&first, json, err);
    if (status == BCI_OK)
        status = add_search(e, &first, json, said, err);
    cohort_free(&first);
    return fail_at(err, status, "subject %s", subjects->name);
}

bci_status auto_plan(cJSON *json, const corpus *c, const char *const *subjects, buffer *said, bci_error *err) {
    if (!json_set(json, "pipelines", parse_quoted("[{'name':'auto','stages':[]}]")))
        return fail_memory(err);
    experiment e;
    bci_status status = experiment_read(cJSON_Duplicate(json, true), "auto.json", &e, err);
    if (status == BCI_OK)
        status = look_at(&e, json, c, subjects, said, err);
    experiment_free(&e);
    return fail_at(err, status, "%s", c->name);
}

static const cJSON *stages_of(const cJSON *subject_entry) {
    return settings_get(subject_entry, "stages");
}

bci_status auto_settle(cJSON *json, const cJSON *report, bci_error *err) {
    const cJSON *subjects = settings_get(settings_get(report, "pipelines")->child, "subjects"), *best = NULL;
    size_t most = 0;
    for (const cJSON *one = subjects->child; one; one = one->next) {
        size_t votes = 0;
        for (const cJSON *other = subjects->child; other; other = other->next)
            votes += cJSON_Compare(stages_of(one), stages_of(other), true);
        best = votes > most ? stages_of(one) : best;
        most = votes > most ? votes : most;
    }
    cJSON *only = settings_get(json, "pipelines")->child;
    bool ok = best && json_set(only, "stages", cJSON_Duplicate(best->child, true)) &&
              json_set(json, "about",
                       cJSON_CreateString(
                           "The pipeline that bci auto chose most often. It was chosen on these "
                           "recordings, so on them its score is too good: the fair one is that of search.json."));
    return ok ? BCI_OK : fail_memory(err);
}
