#include "toolkit/learn/fit/typist.h"

#include "core/base/ascii.h"
#include "core/base/random.h"

#include <string.h>

enum { PATIENCE = 10 }; /* selections for each character, after which a phrase is given up */

typedef struct copying {
    const typist *typist;
    rng random;
    size_t *used_in, struggle; /* [trial] A struggle lasts until the text gets further than it has been. */
    /* Of the phrase: */
    char *wanted, *text;
    size_t *lengths, depth; /* of the text after each key that stands */
} copying;

/* The key that types the longest start of `text`, or k->count. */
static size_t key_for(const keyboard *k, const offers *offered, const char *text) {
    size_t best = k->count, most = 0;
    for (size_t key = 0; key < k->count; key++) {
        const char *added = keyboard_adds(k, offered, key);
        size_t length = strlen(added);
        if (length > most && same_start_any_case(added, text, length))
            best = key, most = length;
    }
    return best;
}

bool typist_can_use(const keyboard *k) {
    return k->backspace < k->count && key_for(k, &(offers){0}, " ") < k->count;
}

/* The same trial would bring the same noise, and so the same error for ever. So none comes twice in a struggle, and one
 * of another key is borrowed when those of the wanted key run out. */
static size_t draw_trial(copying *c, size_t wanted) {
    const typist *t = c->typist;
    size_t drawn = rng_below(&c->random, t->trial_count), seen = 0;
    for (int any = 0; any < 2 && seen == 0; any++)
        for (size_t i = 0; i < t->trial_count; i++)
            if ((any || (size_t)t->trial_keys[i] == wanted) && c->used_in[i] != c->struggle &&
                rng_below(&c->random, ++seen) == 0)
                drawn = i;
    c->used_in[drawn] = c->struggle;
    return drawn;
}

static size_t right_length(const copying *c) {
    size_t length = 0;
    while (c->wanted[length] && c->wanted[length] == c->text[length])
        length++;
    return length;
}

static void select_once(copying *c, spelled *sums) {
    const typist *t = c->typist;
    size_t length = c->lengths[c->depth];
    const char *tail = c->text + (length > TYPED_BYTES ? length - TYPED_BYTES : 0);
    const offers offered = keyboard_offers(t->keys, tail);
    size_t wanted = right_length(c) == length ? key_for(t->keys, &offered, c->wanted + length) : t->keys->count;
    wanted = wanted < t->keys->count ? wanted : t->keys->backspace;
    size_t trial = draw_trial(c, wanted);
    const attempt a = {trial, (size_t)t->trial_keys[trial], wanted, (int32_t)sums->selections, tail};
    selected got = t->select(t->context, &a);
    sums->selections++;
    sums->right += got.key == (int)wanted;
    sums->borrowed += a.recorded != wanted;
    sums->seconds += got.seconds;
    const char *added = got.key < 0 ? "" : keyboard_adds(t->keys, &offered, (size_t)got.key);
    if (*added)
        c->lengths[++c->depth] = (size_t)(stpcpy(c->text + length, added) - c->text);
    else if (got.key == (int)t->keys->backspace && c->depth > 0)
        c->text[c->lengths[--c->depth]] = '\0';
}

static void keep_typable(const keyboard *k, const char *phrase, char *out) {
    while (*phrase) {
        size_t key = key_for(k, &(offers){0}, phrase);
        phrase += key < k->count ? strlen(k->texts[key]) : 1;
        out = stpcpy(out, key < k->count ? k->texts[key] : "");
    }
    *out = ' ';
}

static bci_status copy_phrase(copying *c, const char *phrase, arena *a, spelled *sums, bci_error *err) {
    c->wanted = arena_alloc(a, strlen(phrase) + 2, 1);
    if (!c->wanted)
        return fail_memory(err);
    keep_typable(c->typist->keys, phrase, c->wanted);
    size_t length = strlen(c->wanted), most = PATIENCE * length;
    c->text = arena_alloc(a, most, TYPED_BYTES);
    c->lengths = ARENA_NEW(a, size_t, most + 1);
    if (!c->text || !c->lengths)
        return fail_memory(err);
    c->depth = 0;
    c->struggle++;
    for (size_t i = 0, furthest = 0; i < most && furthest < length; i++) {
        select_once(c, sums);
        if (right_length(c) > furthest)
            furthest = right_length(c), c->struggle++;
    }
    sums->characters += (double)right_length(c);
    return BCI_OK;
}

bci_status typist_copy(const typist *t, const char *const *phrases, size_t count, spelled *sums, bci_error *err) {
    arena memory = {0};
    copying c = {t, {t->seed}, ARENA_NEW(&memory, size_t, t->trial_count)};
    bci_status status = c.used_in ? BCI_OK : fail_memory(err);
    for (size_t i = 0; i < count && status == BCI_OK; i++)
        status = copy_phrase(&c, phrases[i], &memory, sums, err);
    arena_free(&memory);
    return status;
}

size_t attempt_key(const attempt *a, size_t key) {
    return key == a->recorded ? a->wanted : key == a->wanted ? a->recorded : key;
}

size_t attempt_stop(const attempt *a, const stage *stop, const stage_work *work, const float *frames, float *out) {
    frame_head head;
    frame_list made = {0, &head, out};
    size_t port = 0, size = stop->in->cols;
    float *in = out + size;
    stop->type->choose(stop, work, a->number, a->typed);
    for (; made.count == 0; port++) {
        for (size_t k = 0; k < size; k++)
            in[k] = frames[port * size + attempt_key(a, k)];
        stage_push(stop, work, port, &(frame_head){.marker = a->number}, in, &made);
    }
    return port - 1;
}
