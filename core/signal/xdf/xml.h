/* The XML of an XDF header, flattened into its elements in the order in which they end. */
#ifndef CORE_SIGNAL_XDF_XML_H
#define CORE_SIGNAL_XDF_XML_H

#include "core/base/arena.h"

#include <stdint.h>

typedef struct xml_element {
    const char *path; /* below the root: "/desc/channels/channel/label" */
    const char *text;
} xml_element;

typedef struct xml_document {
    xml_element *elements;
    size_t count;
} xml_document;

/* Refuses more than 4 MiB, deep nesting and document types, whose entities could expand without bound. */
bci_status xml_parse(arena *a, const uint8_t *data, size_t size, xml_document *out, bci_error *err);
/* The text of the first element at `path`, or "". */
const char *xml_text(const xml_document *document, const char *path);

#endif
