#include "toolkit/data/hdf5/lock.h"

#include "core/os/mutex.h"

#include <hdf5.h>
#include <stdatomic.h>
#include <stdlib.h>

static mutex lock = MUTEX_INITIALIZER;
static atomic_bool skips_cleanup;
static struct {
    bool known; /* false if it was set by HDF5's older call; it then stays on */
    H5E_auto2_t print;
    void *data;
} host_printer;

/* In place of HDF5's own exit handler, which a host program counts on to close its files. */
static void clean_up(void) {
    if (skips_cleanup)
        return;
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* or it complains of what a damaged file made it leak */
    H5close();
}

void hdf5_skip_cleanup(void) {
    skips_cleanup = true;
}

void hdf5_lock(void) {
    mutex_lock(&lock);
    static bool used;
    if (!used && H5dont_atexit() >= 0) /* which fails if the host has used HDF5 first */
        (void)atexit(clean_up);
    used = true;
    unsigned is_current = 0;
    host_printer.known = H5Eauto_is_v2(H5E_DEFAULT, &is_current) >= 0 && is_current &&
                         H5Eget_auto2(H5E_DEFAULT, &host_printer.print, &host_printer.data) >= 0;
    if (host_printer.known)
        H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

void hdf5_unlock(void) {
    if (host_printer.known)
        H5Eset_auto2(H5E_DEFAULT, host_printer.print, host_printer.data);
    mutex_unlock(&lock);
}
