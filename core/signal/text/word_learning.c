#include "core/signal/text/word_learning.h"

#include "core/signal/text/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TEXT_BYTES = 16 << 20, MOST_PAIRS = 10000, UNPAIRED = -2 };

/* One word of a text. */
typedef struct token {
    const char *word;
    int32_t before; /* the token that it follows, SENTENCE_START or UNPAIRED */
    int32_t number; /* its own place in the texts */
} token;

typedef struct reading {
    arena memory;
    token *tokens;
    size_t count, bytes;
} reading;

/* Copies `text` as lower-case words, with "." where a sentence ends and spaces for all else. `out` has room for it. */
static void simplify(span text, char *out) {
    for (size_t i = 0, start = 0; i < text.size; start = ++i) {
        char c = text.at[i];
        /* In UTF-8, typographic quotes and dashes begin with E2 80, and Latin-1's signs with C2. */
        if (text.size - i >= 3 && memcmp(text.at + i, "\xe2\x80", 2) == 0)
            c = text.at[i += 2] == '\x99' ? '\'' : ' ';
        else if (text.size - i >= 2 && c == '\xc2')
            c = ' ', i++;
        bool inside = start > 0 && is_letter(out[-1]) && i + 1 < text.size && is_letter(text.at[i + 1]);
        if (is_letter(c) || (c == '\'' && inside))
            *out++ = (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
        else
            *out++ = c == '.' || c == '!' || c == '?' ? '.' : ' ';
    }
    *out = '\0';
}

static bool is_list(span text) {
    line_reader lines = {text};
    for (span line; line_next(&lines, &line);)
        if (line = span_trim(line), line.size > 0 && memchr(line.at, ' ', line.size))
            return false;
    return true;
}

static void simplify_list(span text, char *out) {
    bool cased = false; /* in a list that is all in capitals, they mark no names */
    for (size_t i = 0; i < text.size && !cased; i++)
        cased = text.at[i] >= 'a' && text.at[i] <= 'z';
    line_reader lines = {text};
    for (span line; line_next(&lines, &line);) {
        bool name = cased && line.size > 0 && line.at[0] >= 'A' && line.at[0] <= 'Z';
        if (name || span_after(line, "'s").at)
            continue;
        simplify(line, out);
        out += strlen(out);
        *out++ = '.';
    }
    *out = '\0';
}

static bci_status add_text(reading *r, span text, bci_error *err) {
    if ((r->bytes += text.size) > MOST_TEXT_BYTES)
        return fail(err, "there is more than %d MB of text; give a part of it", MOST_TEXT_BYTES >> 20);
    char *at = arena_alloc(&r->memory, text.size + 2, 1);
    if (!at)
        return fail_memory(err);
    bool list = is_list(text);
    (list ? simplify_list : simplify)(text, at);
    size_t first = r->count;
    for (int32_t before = SENTENCE_START; *at;) {
        char *word = at;
        at += strcspn(at, " .");
        if (at - word >= WORD_BYTES) {
            before = UNPAIRED;
        } else if (at > word) {
            if (!arena_grow(&r->memory, &r->tokens, r->count, sizeof *r->tokens))
                return fail_memory(err);
            r->tokens[r->count] = (token){word, list ? UNPAIRED : before, (int32_t)r->count};
            before = (int32_t)r->count++;
        }
        before = *at == '.' ? SENTENCE_START : before;
        if (*at)
            *at++ = '\0';
    }
    return r->count > first ? BCI_OK : fail(err, "it holds no words; give some prose, or a word on each line");
}

static bci_status add_file(reading *r, const file_view *file, bci_error *err) {
    decoded_text text;
    bci_status status = text_decode(file, NULL, &text, err);
    if (status == BCI_OK)
        status = text.guessed ? fail(err, "it is not Unicode, so its letters would be guesswork; save it as UTF-8")
                              : add_text(r, text.all, err);
    text_free(&text);
    return fail_at(err, status, "%s", file->path);
}

static bci_status add_path(reading *r, const char *path, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    bci_status status = add_file(r, &file, err);
    file_close(&file);
    return status;
}

static int compare_tokens(const void *left, const void *right) {
    return strcmp(((const token *)left)->word, ((const token *)right)->word);
}

static int compare_pairs(const void *left, const void *right) {
    const word_pair *a = left, *b = right;
    return a->before != b->before ? a->before - b->before : a->word - b->word;
}

/* Sorts the tokens. places[token's number] = its word. */
static bool count_words(reading *r, int32_t *places, arena *a, vocabulary *v) {
    char *letters = arena_alloc(&r->memory, r->bytes + r->count, 1);
    int32_t *times = ARENA_NEW(&r->memory, int32_t, r->count);
    if (!letters || !times)
        return false;
    qsort(r->tokens, r->count, sizeof *r->tokens, compare_tokens);
    for (const token *t = r->tokens; t < r->tokens + r->count; t++) {
        if (t == r->tokens || compare_tokens(t - 1, t) != 0) {
            v->letter_count = (size_t)(stpcpy(letters + v->letter_count, t->word) + 1 - letters);
            v->word_count++;
        }
        places[t->number] = (int32_t)v->word_count - 1;
        times[v->word_count - 1]++;
    }
    v->letters = arena_copy(a, letters, v->letter_count, 1);
    v->times = arena_copy(a, times, v->word_count, sizeof *times);
    return v->letters && v->times;
}

static size_t drop_rare(word_pair *pairs, size_t count) {
    for (int32_t rare = 1; count > MOST_PAIRS; rare++) {
        size_t kept = 0;
        for (size_t i = 0; i < count; i++)
            if (pairs[i].times > rare)
                pairs[kept++] = pairs[i];
        count = kept;
    }
    return count;
}

static bool count_pairs(reading *r, const int32_t *places, arena *a, vocabulary *v) {
    word_pair *pairs = ARENA_NEW(&r->memory, word_pair, r->count);
    if (!pairs)
        return false;
    size_t all = 0, count = 0;
    for (const token *t = r->tokens; t < r->tokens + r->count; t++)
        if (t->before != UNPAIRED)
            pairs[all++] = (word_pair){t->before < 0 ? t->before : places[t->before], places[t->number], 1};
    qsort(pairs, all, sizeof *pairs, compare_pairs);
    for (size_t i = 0; i < all; i++)
        if (count > 0 && compare_pairs(&pairs[count - 1], &pairs[i]) == 0)
            pairs[count - 1].times++;
        else
            pairs[count++] = pairs[i];
    v->pair_count = drop_rare(pairs, count);
    return (v->pairs = arena_copy(a, pairs, v->pair_count, sizeof *pairs)) != NULL;
}

static bci_status learn(reading *r, arena *a, vocabulary *out, bci_error *err) {
    int32_t *places = ARENA_NEW(&r->memory, int32_t, r->count);
    *out = (vocabulary){0};
    if (!places || !count_words(r, places, a, out) || !count_pairs(r, places, a, out))
        return fail_memory(err);
    return vocabulary_prepare(a, out, err);
}

bci_status words_parse(const file_view *file, arena *a, vocabulary *out, bci_error *err) {
    reading r = {0};
    bci_status status = add_file(&r, file, err);
    if (status == BCI_OK)
        status = learn(&r, a, out, err);
    arena_free(&r.memory);
    return status;
}

bci_status words_read(const char *const *paths, size_t count, arena *a, vocabulary *out, bci_error *err) {
    reading r = {0};
    bci_status status = add_path(&r, count ? paths[0] : SYSTEM_WORD_LIST, err);
    for (size_t i = 1; i < count && status == BCI_OK; i++)
        status = add_path(&r, paths[i], err);
    if (status == BCI_OK)
        status = learn(&r, a, out, err);
    arena_free(&r.memory);
    return status;
}

bci_status words_test(const vocabulary *v, const char *path, double *bits, bci_error *err) {
    reading r = {0};
    bci_status status = add_path(&r, path, err);
    double sum = 0, symbols = 0;
    for (size_t i = 0; i < r.count; i++) {
        const token *t = &r.tokens[i];
        char before[TYPED_BYTES], word[TYPED_BYTES];
        snprintf(before, sizeof before, "%s ", t->before < 0 ? "" : r.tokens[t->before].word);
        symbols += snprintf(word, sizeof word, "%s ", t->word);
        sum -= log2(vocabulary_chance(v, vocabulary_context(v, before), word));
    }
    *bits = sum / fmax(symbols, 1);
    arena_free(&r.memory);
    return status;
}
