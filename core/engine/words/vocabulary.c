/* The smoothing is Witten and Bell's (IEEE Transactions on Information Theory 37(4), 1991): the more different words a
 * context has had, the more it leaves to the shorter one. */
#include "core/engine/words/vocabulary.h"

#include <string.h>

enum { OTHER_LETTER = 26, WORD_END, SYMBOLS };

#define PAIR_NOVELTY                                                                                \
    4.0 /* times each different word of a context counts for the shorter one; rare pairs are pruned \
         */
#define WORD_NOVELTY 0.4
#define UNSEEN_TRIPLE 0.1F

/* The entries are the words, then the pairs, then one that only closes the sums. */
typedef struct word_entry {
    const char *word;
    int32_t before;
    double earlier; /* the sum of the times of the entries before it */
} word_entry;

/* What follows two symbols in the different words, which is the best guide to words that were never seen. */
typedef struct letter_counts {
    float times[SYMBOLS], total;
} letter_counts;

bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (unsigned char)c >= 0x80;
}

void typed_append(char typed[TYPED_BYTES], const char *more) {
    for (size_t length = strlen(typed); *more; more++) {
        if (length == TYPED_BYTES - 1)
            memmove(typed, typed + 1, length--);
        typed[length++] = (char)(*more >= 'A' && *more <= 'Z' ? *more - 'A' + 'a' : *more);
        typed[length] = '\0';
    }
}

static size_t symbol_of(char c) {
    return c >= 'a' && c <= 'z' ? (size_t)(c - 'a') : c ? OTHER_LETTER : WORD_END;
}

static letter_counts *counts_after(const vocabulary *v, const char *word, size_t length) {
    size_t last = length > 0 ? symbol_of(word[length - 1]) : WORD_END;
    return &v->spellings[(length > 1 ? symbol_of(word[length - 2]) : WORD_END) * SYMBOLS + last];
}

static void add_entry(word_entry *e, const char *word, int32_t before, int32_t times) {
    e->word = word;
    e->before = before;
    e[1].earlier = e->earlier + times;
}

static bci_status index_words(vocabulary *v, bci_error *err) {
    const char *word = v->letters, *end = word + v->letter_count;
    for (size_t i = 0; i < v->word_count; i++) {
        const char *word_end = memchr(word, 0, (size_t)(end - word));
        size_t length = word_end ? (size_t)(word_end - word) : 0;
        if (length == 0 || length >= WORD_BYTES || v->times[i] < 1 ||
            (i > 0 && strcmp(v->entries[i - 1].word, word) >= 0))
            return fail(err, "word %zu of its word model is damaged; train the model again", i + 1);
        add_entry(&v->entries[i], word, 0, v->times[i]);
        for (size_t at = 0; at <= length; at++) {
            counts_after(v, word, at)->times[symbol_of(word[at])]++;
            counts_after(v, word, at)->total++;
        }
        word += length + 1;
    }
    return BCI_OK;
}

bci_status vocabulary_prepare(arena *a, vocabulary *v, bci_error *err) {
    v->entries = ARENA_NEW(a, word_entry, v->word_count + v->pair_count + 1);
    v->spellings = ARENA_NEW(a, letter_counts, (size_t)SYMBOLS * SYMBOLS);
    if (!v->entries || !v->spellings)
        return fail_memory(err);
    TRY(index_words(v, err));
    for (size_t i = 0; i < v->pair_count; i++) {
        const word_pair *p = &v->pairs[i];
        bool rises = i == 0 || p[-1].before < p->before || (p[-1].before == p->before && p[-1].word < p->word);
        if (!rises || p->word < 0 || (size_t)p->word >= v->word_count || p->times < 1)
            return fail(err, "pair %zu of its word model is damaged; train the model again", i + 1);
        add_entry(&v->entries[v->word_count + i], v->entries[p->word].word, p->before, p->times);
    }
    return BCI_OK;
}

/* The first entry whose byte at `place`, or whose `before` if that is negative, is at least `least`. */
static const word_entry *first_from(word_range r, long place, long least) {
    while (r.from < r.to) {
        const word_entry *middle = r.from + (r.to - r.from) / 2;
        if ((place < 0 ? middle->before : (unsigned char)middle->word[place]) < least)
            r.from = middle + 1;
        else
            r.to = middle;
    }
    return r.from;
}

static word_range narrowed(word_range r, long place, long value) {
    r.from = first_from(r, place, value);
    return (word_range){r.from, first_from(r, place, value + 1)};
}

/* A NUL ends the word, after which the context is of no more use. */
static void go_on(word_context *c, char letter) {
    for (size_t i = 0; i < COUNT_OF(c->ranges); i++)
        c->ranges[i] = narrowed(c->ranges[i], (long)c->length, (unsigned char)letter);
    if (c->length < TYPED_BYTES - 1)
        c->prefix[c->length++] = letter;
}

static const char *word_start(const char *text, const char *end) {
    while (end > text && (is_letter(end[-1]) || end[-1] == '\''))
        end--;
    return end;
}

/* The pairs that start with the word before `end`. */
static word_range successors(const vocabulary *v, const char *text, const char *end) {
    const word_range words = {v->entries, v->entries + v->word_count}, pairs = {words.to, words.to + v->pair_count};
    while (end > text && !is_letter(end[-1]) && !strchr(".!?", end[-1]))
        end--;
    const char *start = word_start(text, end);
    if (start == end)
        return narrowed(pairs, -1, SENTENCE_START);
    word_range found = words;
    for (const char *at = start; at <= end; at++)
        found = narrowed(found, at - start, at < end ? (unsigned char)*at : 0);
    return found.from < found.to ? narrowed(pairs, -1, found.from - words.from) : found;
}

word_context vocabulary_context(const vocabulary *v, const char *typed) {
    char text[TYPED_BYTES] = "";
    typed_append(text, typed);
    const char *prefix = word_start(text, text + strlen(text));
    word_context c = {0};
    if (v->entries)
        c = (word_context){.ranges = {successors(v, text, prefix), {v->entries, v->entries + v->word_count}}};
    for (; *prefix; prefix++)
        go_on(&c, *prefix);
    return c;
}

static double times_in(word_range r) {
    return r.to->earlier - r.from->earlier;
}

typedef struct search {
    const char **taken;
    size_t taken_count, typed_length;
    const char *best;
    double most;
} search;

/* The words lie in order in one block, so the lower address is the earlier word. */
static bool is_simpler(const char *word, const char *other) {
    return strlen(word) != strlen(other) ? strlen(word) < strlen(other) : word < other;
}

/* No word is more frequent than a range that holds it, which spares most ranges if the heavier half goes first. */
static void find_likeliest(search *s, word_range r) {
    if (r.from == r.to || times_in(r) < s->most)
        return;
    if (r.to - r.from > 1) {
        const word_entry *middle = r.from + (r.to - r.from) / 2;
        const word_range halves[] = {{r.from, middle}, {middle, r.to}};
        bool second = times_in(halves[1]) > times_in(halves[0]);
        find_likeliest(s, halves[second]);
        find_likeliest(s, halves[!second]);
        return;
    }
    const char *word = r.from->word;
    bool better = word[s->typed_length] && (times_in(r) > s->most || (s->best && is_simpler(word, s->best)));
    for (size_t i = 0; better && i < s->taken_count; i++)
        better = s->taken[i] != word;
    if (better)
        s->best = word, s->most = times_in(r);
}

size_t vocabulary_suggest(const word_context *c, const char *out[SUGGESTIONS]) {
    size_t count = 0;
    for (size_t level = 0; level < COUNT_OF(c->ranges) && count < SUGGESTIONS;) {
        /* With nothing to go by, a word that was seen once is no better than any other. */
        search s = {out, count, c->length, NULL, level > 0 && c->length == 0};
        find_likeliest(&s, c->ranges[level]);
        if (s.best)
            out[count++] = s.best;
        else
            level++;
    }
    return count;
}

static double smoothed(word_range all, word_range some, double novelty, double shorter) {
    double unseen = novelty * (double)(all.to - all.from);
    return all.from == all.to ? shorter : (times_in(some) + unseen * shorter) / (times_in(all) + unseen);
}

double vocabulary_chance(const vocabulary *v, word_context c, const char *more) {
    double chance = 1;
    for (char letter = 1; *more && letter; more++) {
        letter = (char)(*more == ' ' ? '\0' : *more);
        const letter_counts *seen = counts_after(v, c.prefix, c.length);
        const word_range pairs = c.ranges[0], words = c.ranges[1];
        go_on(&c, letter);
        double spelt = (seen->times[symbol_of(letter)] + UNSEEN_TRIPLE) / (seen->total + SYMBOLS * UNSEEN_TRIPLE);
        chance *= smoothed(pairs, c.ranges[0], PAIR_NOVELTY, smoothed(words, c.ranges[1], WORD_NOVELTY, spelt));
    }
    return chance;
}
