/* Writing data set files from what was gathered. The file appears whole or not at all, and may be one of the sources.
 */
#ifndef TOOLKIT_DATA_CORPUS_INGEST_H
#define TOOLKIT_DATA_CORPUS_INGEST_H

#include "toolkit/data/corpus/gather.h"
#include "toolkit/data/labels/pool_file.h"

typedef struct ingest_options {
    tag_list tags; /* set on every recording; "label" also becomes an event over the whole of each */
    const pool_file
        *pool; /* may be NULL; with several recordings it needs dates or Unix time, unless one is `chosen` */
    const source *chosen;
    const char *merge; /* the stream at whose rate all are merged into one, or NULL */
    double offset;     /* seconds added to the pool's times */
    bool replace;      /* a recording that the pool labels loses the events that it had */
    void (*warn)(const char *place, const char *text); /* hears each new warning once, with the files that gave it */
} ingest_options;

/* `report` gets lines for a person: what went in, and the events of each class in each session that came out. */
bci_status ingest(const gathering *g, const ingest_options *options, const char *path, buffer *report, bci_error *err);

#endif
