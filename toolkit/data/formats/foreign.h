/* Files that are not read: other programs' formats, and things that get mistaken for recordings. Each function gives
 * the words after "this is", which say what the file is and how to convert it with its events; or NULL. */
#ifndef TOOLKIT_DATA_FORMATS_FOREIGN_H
#define TOOLKIT_DATA_FORMATS_FOREIGN_H

#include "core/os/file.h"

const char *foreign_by_content(const file_view *file);
/* By the ending of a file or folder, for formats that have no signature. Ask only if no reader is likely to fit. */
const char *foreign_by_name(const char *path);

/* What a file that no reader takes may hold. An archive or a pickle may hold anything. */
typedef enum foreign_content { FOREIGN_NO_RECORDING, FOREIGN_ANYTHING, FOREIGN_RECORDING } foreign_content;
foreign_content foreign_content_of(const file_view *file);

#endif
