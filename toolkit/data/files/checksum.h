/* SHA-256 of files. */
#ifndef TOOLKIT_DATA_FILES_CHECKSUM_H
#define TOOLKIT_DATA_FILES_CHECKSUM_H

#include "toolkit/data/files/listing.h"

/* The digest, in hex, of the files laid end to end: what `cat FILES | sha256sum` prints. It is "" if one of them is a
 * pipe, which can be read only once. */
bci_status checksum_files(const listing *paths, char hex[65], bci_error *err);

#endif
