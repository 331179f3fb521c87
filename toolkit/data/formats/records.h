/* What EDF, BDF and GDF share: data records of one length, each holding a run of samples of every signal in turn. */
#ifndef TOOLKIT_DATA_FORMATS_RECORDS_H
#define TOOLKIT_DATA_FORMATS_RECORDS_H

#include "core/base/bytes.h"
#include "toolkit/data/formats/reader.h"

typedef struct record_signal {
    channel stated;
    number_type type;
    size_t count;  /* samples in a record */
    size_t offset; /* bytes into a record; set by records_place */
    double physical_low, physical_high, digital_low, digital_high;
    bool is_text;    /* annotations: no channel */
    bool is_trigger; /* only the low 16 bits of the stored integer count */
} record_signal;

/* Records from `first` up to the next segment follow each other without a gap. */
typedef struct record_segment {
    size_t first;
    double start; /* seconds */
} record_segment;

/* What a stored value at the digital minimum stands for. */
typedef enum lowest_meaning {
    LOWEST_IS_VALUE,
    LOWEST_IS_BREAK, /* GDF: a missing sample if all of several channels have it, else a clipped value */
    LOWEST_IS_FILLER /* our EDF: a gap if all channels have it, else a missing value */
} lowest_meaning;

typedef struct record_layout {
    record_signal *signals;
    size_t signal_count;
    size_t header_size;
    double seconds; /* of one record */
    lowest_meaning lowest;
    size_t size, count;       /* the bytes of one record, and the whole records; set by records_place */
    record_segment *segments; /* none means one that starts at 0 */
    size_t segment_count;
} record_layout;

/* A field that is padded with spaces or NULs, as UTF-8. NULL if memory runs out. */
char *header_text(arena *a, const uint8_t *at, size_t size);

/* Works out where the signals lie and how many whole records there are. `declared` is the header's count, negative if
 * it has none; with `has_trailer`, bytes after that many records are not samples. Warns of any repair. */
bci_status records_place(record_layout *layout, const file_view *file, double declared, bool has_trailer, recording *r,
                         bci_error *err);
/* Adds a stream for each rate, in the order of the header. */
bci_status records_read(const record_layout *layout, const file_view *file, const cJSON *options, recording *r,
                        bci_error *err);

#endif
