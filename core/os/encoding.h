/* Converting text to UTF-8, from any encoding that the system knows. */
#ifndef CORE_OS_ENCODING_H
#define CORE_OS_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

typedef struct encoding_converter {
    void *native;
} encoding_converter;

typedef enum conversion {
    CONVERTED,            /* all of the input, or as much as there was room for */
    CONVERSION_INVALID,   /* the input now points at bytes that are no character */
    CONVERSION_CUT_SHORT, /* the input ends within a character */
} conversion;

/* False if the encoding is unknown. */
bool encoding_open(const char *name, encoding_converter *converter);
/* Moves both pointers on, and lowers both sizes, by what it has converted. */
conversion encoding_convert(encoding_converter converter, char **in, size_t *size, char **out, size_t *room);
void encoding_close(encoding_converter converter);

#endif
