#include "core/base/random.h"

#include "core/base/signal_rules.h"

#include <math.h>
#include <string.h>

double rng_normal(rng *r) {
    double radius = sqrt(-2 * log(1 - rng_uniform(r)));
    return radius * cos(2 * PI * rng_uniform(r));
}

void rng_shuffle(rng *r, size_t *items, size_t count) {
    for (size_t i = count; i > 1; i--) {
        size_t j = rng_below(r, i), kept = items[i - 1];
        items[i - 1] = items[j];
        items[j] = kept;
    }
}

uint64_t hash_mix(uint64_t hash, uint64_t value) {
    rng first = {hash};
    rng second = {rng_next(&first) ^ value};
    return rng_next(&second);
}

uint64_t hash_bytes(uint64_t hash, const void *data, size_t size) {
    for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, (const char *)data + at, size - at < sizeof word ? size - at : sizeof word);
        hash = hash_mix(hash, word);
    }
    return hash_mix(hash, size);
}

uint64_t hash_text(uint64_t hash, const char *text) {
    return hash_bytes(hash, text, strlen(text));
}
