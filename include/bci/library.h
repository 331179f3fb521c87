/* What libbci-engine and libbci-toolkit both have. The other headers include this one.
 *
 * Both libraries read and write text as in the C locale, whatever locale the program has set, and leave it unchanged.
 */
#ifndef BCI_LIBRARY_H
#define BCI_LIBRARY_H

#include <bci/error.h>

/* The release of these headers. */
#define BCI_VERSION_MAJOR 0
#define BCI_VERSION_MINOR 1
#define BCI_VERSION_PATCH 0
#define BCI_VERSION_STRING "0.1.0"

#ifdef __cplusplus
extern "C" {
#endif

/* The release of the library that is running, such as "0.1.0". A shared library may be newer than the headers. */
BCI_API const char *bci_version(void);
/* Frees memory that a function handed to the caller, such as a report. Handles have their own calls. Accepts NULL. */
BCI_API void bci_free(void *memory);

#ifdef __cplusplus
}
#endif

#endif
