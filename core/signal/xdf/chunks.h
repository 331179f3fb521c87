/* The layout that the XDF reader and writer share. A file is "XDF:" and then chunks: a count of bytes, a 2-byte tag
 * and, in most, a 4-byte stream id. A count is a byte that holds 1, 4 or 8, and then a number of that many bytes. */
#ifndef CORE_SIGNAL_XDF_CHUNKS_H
#define CORE_SIGNAL_XDF_CHUNKS_H

enum {
    XDF_FILE_HEADER = 1,
    XDF_STREAM_HEADER = 2,
    XDF_SAMPLES = 3,
    XDF_CLOCK_OFFSET = 4,
    XDF_BOUNDARY = 5,
    XDF_STREAM_FOOTER = 6,
    XDF_DURATION = 0x6362 /* ours: a stream id and a double, the duration of the marker just before */
};

enum { XDF_MAX_STREAMS = 256, XDF_BOUNDARY_SIZE = 16 };

/* The content of a boundary chunk, which a reader searches for after damage. */
#define XDF_BOUNDARY_MARK "\x43\xa5\x46\xdc\xcb\xf5\x41\x0f\xb3\x0e\xd5\x46\x73\x83\xcb\xe4"

#endif
