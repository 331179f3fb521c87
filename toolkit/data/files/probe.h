/* How sure a look at its first bytes makes us that a file is of some format. */
#ifndef TOOLKIT_DATA_FILES_PROBE_H
#define TOOLKIT_DATA_FILES_PROBE_H

enum { PROBE_NO = 0, PROBE_POSSIBLE = 10, PROBE_LIKELY = 50, PROBE_CERTAIN = 100 };

#endif
