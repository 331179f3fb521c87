#include "toolkit/data/hdf5/lock.h"

#include <hdf5.h>

#include "core/os/mutex.h"

static mutex lock = MUTEX_INITIALIZER;

void hdf5_lock(void) {
    mutex_lock(&lock);
    /* HDF5's exit handler crashes on a file that a full disk kept it from closing. Only the first call counts. */
    H5dont_atexit();
    /* Every time, since a thread-safe build keeps this setting per thread and libmatio installs its own printer. */
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

void hdf5_unlock(void) {
    mutex_unlock(&lock);
}
