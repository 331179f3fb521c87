#include "toolkit/data/hdf5/scope.h"

#include "toolkit/data/hdf5/lock.h"

#include <errno.h>

void hdf5_begin(hdf5_scope *scope) {
    *scope = (hdf5_scope){0};
    hdf5_lock();
    errno = 0; /* it will hold the cause of a failure */
}

hid_t hdf5_keep(hdf5_scope *scope, hid_t handle) {
    if (handle < 0)
        return handle;
    if (!arena_grow(&scope->memory, &scope->handles, scope->count, sizeof handle)) {
        H5Idec_ref(handle);
        return -1;
    }
    return scope->handles[scope->count++] = handle;
}

bool hdf5_close_after(hdf5_scope *scope, size_t count) {
    bool ok = true;
    while (scope->count > count)
        ok &= H5Idec_ref(scope->handles[--scope->count]) >= 0;
    return ok;
}

void hdf5_end(hdf5_scope *scope) {
    hdf5_close_after(scope, 0);
    hdf5_unlock();
    arena_free(&scope->memory);
}

hid_t hdf5_file_access(hdf5_scope *scope) {
    hid_t access = hdf5_keep(scope, H5Pcreate(H5P_FILE_ACCESS));
    /* The 1.10 format has a checksum on every piece of metadata, so damage cannot mislead the library. */
    bool ok = H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110) >= 0 && H5Pset_fapl_sec2(access) >= 0;
#if H5_VERSION_GE(1, 10, 7)
    /* A file is never changed in place, and locks fail on many network file systems. */
    ok = ok && H5Pset_file_locking(access, false, true) >= 0;
#endif
    return ok ? access : -1;
}

hid_t hdf5_text_type(hdf5_scope *scope, size_t size) {
    hid_t type = hdf5_keep(scope, H5Tcopy(H5T_C_S1));
    return H5Tset_size(type, size) >= 0 && H5Tset_cset(type, H5T_CSET_UTF8) >= 0 ? type : -1;
}
