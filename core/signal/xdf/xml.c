#include "core/signal/xdf/xml.h"

#include "core/base/buffer.h"
#include "core/signal/text/text.h"

#include <expat.h>
#include <stdio.h>
#include <string.h>

enum { MAX_XML = 4 << 20, MAX_DEPTH = 32, MAX_NAME = 31, MAX_ELEMENTS = 100000 };

typedef struct parse {
    XML_Parser parser;
    arena *memory;
    xml_document *document;
    char path[MAX_DEPTH * (MAX_NAME + 1) + 1];
    size_t depth;
    buffer text;
    const char *refusal;
} parse;

static void refuse(parse *p, const char *reason) {
    p->refusal = reason;
    XML_StopParser(p->parser, XML_FALSE);
}

static void on_start(void *context, const char *name, const char **attributes) {
    (void)attributes;
    parse *p = context;
    size_t length = strlen(p->path);
    buffer_clear(&p->text);
    if (p->depth == MAX_DEPTH)
        refuse(p, "it nests more than 32 elements deep");
    else if (p->depth++ > 0)
        snprintf(p->path + length, sizeof p->path - length, "/%.*s", MAX_NAME, name);
}

static void on_text(void *context, const char *text, int length) {
    buffer_add(&((parse *)context)->text, text, (size_t)length);
}

static void on_end(void *context, const char *name) {
    (void)name;
    parse *p = context;
    xml_document *d = p->document;
    if (p->refusal || --p->depth == 0)
        return;
    xml_element element = {arena_text(p->memory, p->path), arena_text(p->memory, p->text.size ? p->text.data : "")};
    if (d->count == MAX_ELEMENTS)
        refuse(p, "it has more than 100000 elements");
    else if (!element.path || !element.text || p->text.failed ||
             !arena_grow(p->memory, &d->elements, d->count, sizeof element))
        refuse(p, "out of memory");
    else
        d->elements[d->count++] = element;
    buffer_clear(&p->text);
    *strrchr(p->path, '/') = '\0';
}

static void on_doctype(void *context, const char *name, const char *system, const char *public, int has_subset) {
    (void)name, (void)system, (void)public, (void)has_subset;
    refuse(context, "it declares a document type");
}

bci_status xml_parse(arena *a, const uint8_t *data, size_t size, xml_document *out, bci_error *err) {
    if (size > MAX_XML)
        return fail(err, "a header has %zu bytes; it may have at most %d", size, MAX_XML);
    *out = (xml_document){0};
    const char *text = text_from_bytes(a, data, size);
    parse p = {.parser = text ? XML_ParserCreate("UTF-8") : NULL, .memory = a, .document = out};
    if (!p.parser)
        return fail_memory(err);
    XML_SetUserData(p.parser, &p);
    XML_SetElementHandler(p.parser, on_start, on_end);
    XML_SetCharacterDataHandler(p.parser, on_text);
    XML_SetStartDoctypeDeclHandler(p.parser, on_doctype);
    if (XML_Parse(p.parser, text, (int)strlen(text), XML_TRUE) != XML_STATUS_OK && !p.refusal)
        p.refusal = XML_ErrorString(XML_GetErrorCode(p.parser));
    XML_ParserFree(p.parser);
    buffer_free(&p.text);
    return p.refusal ? fail(err, "the XML of a header cannot be read: %s", p.refusal) : BCI_OK;
}

const char *xml_text(const xml_document *document, const char *path) {
    for (size_t i = 0; i < document->count; i++)
        if (strcmp(document->elements[i].path, path) == 0)
            return document->elements[i].text;
    return "";
}
