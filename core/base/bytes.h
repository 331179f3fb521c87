/* Little-endian numbers at any address. Every format that we write is little-endian, and so must the processor be. */
#ifndef CORE_BASE_BYTES_H
#define CORE_BASE_BYTES_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef enum number_type {
    NUMBER_INT8,
    NUMBER_UINT8,
    NUMBER_INT16,
    NUMBER_UINT16,
    NUMBER_INT24,
    NUMBER_UINT24,
    NUMBER_INT32,
    NUMBER_UINT32,
    NUMBER_INT64,
    NUMBER_UINT64,
    NUMBER_FLOAT32,
    NUMBER_FLOAT64
} number_type;

static inline size_t number_size(number_type type) {
    static const uint8_t sizes[] = {1, 1, 2, 2, 3, 3, 4, 4, 8, 8, 4, 8};
    return sizes[type];
}

/* An unsigned integer of `size` bytes, 1 to 8. */
static inline uint64_t bytes_unsigned(const uint8_t *at, size_t size) {
    uint64_t value = 0;
    memcpy(&value, at, size);
    return value;
}

static inline double bytes_number(const uint8_t *at, number_type type) {
    size_t size = number_size(type);
    if (type == NUMBER_FLOAT32) {
        float value;
        memcpy(&value, at, sizeof value);
        return value;
    }
    if (type == NUMBER_FLOAT64) {
        double value;
        memcpy(&value, at, sizeof value);
        return value;
    }
    uint64_t bits = bytes_unsigned(at, size), sign = (uint64_t)1 << (8 * size - 1);
    return type % 2 ? (double)bits : (double)(int64_t)((bits ^ sign) - sign);
}

#endif
