/* A selection may have been wrong, and then the next key wanted is backspace. So backspace gets the doubt about the
 * last key as its prior. Once it has taken a key back, what was known about that place still holds, less that key. */
#include "core/engine/decoding/typing.h"

#include "core/engine/decoding/classes.h"

#include <math.h>
#include <string.h>

#define FLOOR 0.03          /* of the prior is shared evenly, so that any key can be typed */
#define CHANGE_OF_MIND 0.02 /* backspace after a key that was right */
#define TAKEN 0.8           /* of the wanted words that are suggested */

static const struct {
    const char *name, *text;
    double share; /* of the ends of words */
} signs[] = {{"space", " ", 0.85}, {"comma", ",", 0.06}, {"period", ".", 0.08}, {"question", "?", 0.01}};

static void name_key(keyboard *k, size_t key, const char *name) {
    static const char *const suggestion_names[SUGGESTIONS] = {"word1", "word2", "word3"};
    char lower[TYPED_BYTES] = "";
    typed_append(lower, name);
    const char *text = strcmp(lower, "shift") == 0 ? "" : lower;
    if (strcmp(lower, "backspace") == 0)
        k->backspace = key, text = "";
    for (size_t i = 0; i < SUGGESTIONS; i++)
        if (strcmp(lower, suggestion_names[i]) == 0)
            k->suggestions[i] = key, text = "";
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        text = strcmp(lower, signs[i].name) == 0 ? signs[i].text : text;
    typed_append(k->texts[key], text);
}

bci_status keyboard_new(arena *a, const char *const *names, size_t count, keyboard *out, bci_error *err) {
    *out = (keyboard){{0}, count, arena_alloc(a, count, TYPED_BYTES), count, {count, count, count}};
    for (size_t key = 0; key < count && out->texts; key++)
        name_key(out, key, names[key]);
    return out->texts ? BCI_OK : fail_memory(err);
}

bci_status keyboard_load(stage *s, keyboard *out, bci_error *err) {
    size_t count = s->class_count;
    const char *const *names =
        settings_get(s->settings, "texts") ? settings_texts(&s->memory, s->settings, "texts", &count) : s->classes;
    if (count != s->class_count)
        return fail(err, "it has %zu \"texts\" for %zu classes; give one for each class", count, s->class_count);
    TRY(names ? keyboard_new(&s->memory, names, count, out, err) : fail_memory(err));
    vocabulary *v = &out->words;
    v->letter_count = stage_find_tensor(s, "letters")->cols;
    v->word_count = stage_find_tensor(s, "words")->cols;
    v->pair_count = stage_find_tensor(s, "pairs")->rows;
    v->letters = stage_tensor(s, "letters", TENSOR_I8, 1, v->letter_count, err);
    v->times = stage_tensor(s, "words", TENSOR_I32, 1, v->word_count, err);
    v->pairs = v->pair_count ? stage_tensor(s, "pairs", TENSOR_I32, v->pair_count, 3, err) : NULL;
    if (!v->letters || !v->times || (v->pair_count && !v->pairs))
        return BCI_ERROR_INPUT;
    return vocabulary_prepare(&s->memory, v, err);
}

const keyboard *keyboard_of(const stage *s) {
    return s->type->choose && settings_get(s->settings, "words") ? s->data : NULL;
}

offers keyboard_offers(const keyboard *k, const char *typed) {
    offers offered = {0};
    if (k->suggestions[0] == k->count)
        return offered;
    const word_context c = vocabulary_context(&k->words, typed);
    const char *words[SUGGESTIONS];
    for (size_t i = 0, count = vocabulary_suggest(&c, words); i < count; i++) {
        typed_append(offered.texts[i], words[i] + c.length);
        typed_append(offered.texts[i], " ");
    }
    return offered;
}

const char *keyboard_adds(const keyboard *k, const offers *offered, size_t key) {
    for (size_t i = 0; i < SUGGESTIONS; i++)
        if (key == k->suggestions[i])
            return offered->texts[i];
    return k->texts[key];
}

static double chance_of(const keyboard *k, const word_context *c, const char *typed, const char *text) {
    bool after_sign = *typed && c->length == 0 && typed[strlen(typed) - 1] != ' ';
    if (after_sign && *text == ' ')
        return 10; /* to 1 for all letters together */
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (strcmp(text, signs[i].text) == 0)
            return signs[i].share * vocabulary_chance(&k->words, *c, " ");
    return is_letter(*text) || *text == '\'' ? vocabulary_chance(&k->words, *c, text) : 0;
}

/* Gives `key`, which may be none, its share, and the others the rest by their weights. */
static void set_prior(const keyboard *k, typing *t, const float *weights, size_t key, double share) {
    double total = 0, tiny = 1e-12;
    for (size_t i = 0; i < k->count; i++)
        total += i == key ? 0 : weights[i] + tiny;
    share = key < k->count ? share : 0;
    for (size_t i = 0; i < k->count; i++) {
        double chance = i == key ? share : (1 - share) * (weights[i] + tiny) / total;
        t->prior[i] = (float)((1 - FLOOR) * chance + FLOOR / (double)k->count);
    }
}

static void predict(const keyboard *k, typing *t, double doubt) {
    const word_context c = vocabulary_context(&k->words, t->text);
    const offers offered = keyboard_offers(k, t->text);
    float weights[MAX_CLASSES];
    for (size_t key = 0; key < k->count; key++)
        weights[key] = (float)chance_of(k, &c, t->text, k->texts[key]);
    /* Who takes a suggestion does not type its next letter. */
    for (size_t i = 0; i < SUGGESTIONS && *offered.texts[i] && k->suggestions[i] < k->count; i++) {
        float taken = weights[k->suggestions[i]] = (float)(TAKEN * vocabulary_chance(&k->words, c, offered.texts[i]));
        for (size_t key = 0; key < k->count; key++)
            if (k->texts[key][0] == offered.texts[i][0])
                weights[key] = fmaxf(weights[key] - taken, 0);
    }
    set_prior(k, t, weights, k->backspace, *t->text ? doubt + (1 - doubt) * CHANGE_OF_MIND : 0);
}

void typing_follow(const keyboard *k, typing *t, const char *typed) {
    char text[TYPED_BYTES] = "";
    typed_append(text, typed ? typed : t->text);
    if (t->started && strcmp(text, t->text) == 0)
        return;
    memcpy(t->text, text, sizeof text);
    t->started = true;
    t->count = 0;
    predict(k, t, 0);
}

static void take_back(const keyboard *k, typing *t, double sureness) {
    if (t->count > 0) {
        const typed_key *last = &t->keys[--t->count];
        memcpy(t->text, last->after, sizeof t->text);
        set_prior(k, t, last->probabilities, largest_of(last->probabilities, k->count), 1 - sureness);
        return;
    }
    size_t length = strlen(t->text);
    while (length > 0 && (t->text[--length] & 0xc0) == 0x80)
        ;
    t->text[length] = '\0';
    predict(k, t, 0);
}

void typing_select(const keyboard *k, typing *t, const float *probabilities) {
    size_t key = largest_of(probabilities, k->count);
    if (key == k->backspace) {
        take_back(k, t, probabilities[key]);
        return;
    }
    const offers offered = *k->texts[key] ? (offers){0} : keyboard_offers(k, t->text);
    const char *added = keyboard_adds(k, &offered, key);
    if (!*added)
        return;
    if (t->count == KEYS_REMEMBERED)
        memmove(t->keys, t->keys + 1, --t->count * sizeof *t->keys);
    typed_key *last = &t->keys[t->count++];
    memcpy(last->after, t->text, sizeof t->text);
    memcpy(last->probabilities, probabilities, k->count * sizeof *probabilities);
    typed_append(t->text, added);
    predict(k, t, 1 - probabilities[key]);
}
