#include "toolkit/data/hdf5/scope.h"

#include "toolkit/data/hdf5/lock.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* HDF5 puts the number in its message. A file's name may come before it, so the last match counts. */
static herr_t note_system_error(unsigned depth, const H5E_error2_t *error, void *context) {
    static const char key[] = ", errno = ";
    (void)depth;
    hdf5_scope *scope = context;
    if (scope->system_error == 0 && error->desc)
        for (const char *at = strstr(error->desc, key); at; at = strstr(at + 1, key))
            scope->system_error = (int)strtol(at + strlen(key), NULL, 10);
    return 0;
}

static herr_t note_failure(hid_t stack, void *scope) {
    int before = errno;
    H5Ewalk2(stack, H5E_WALK_UPWARD, note_system_error, scope);
    errno = before;
    return 0;
}

/* A host program's handler that was set by HDF5's older call could not be put back, so it stays. */
static void on_failure(H5E_auto2_t handler, hdf5_scope *scope) {
    unsigned replaceable = 0;
    if (H5Eauto_is_v2(H5E_DEFAULT, &replaceable) >= 0 && replaceable)
        H5Eset_auto2(H5E_DEFAULT, handler, scope);
}

void hdf5_begin(hdf5_scope *scope) {
    *scope = (hdf5_scope){0};
    hdf5_lock();
    on_failure(note_failure, scope);
    errno = 0; /* a failed allocation will show in it */
}

const char *hdf5_cause(const hdf5_scope *scope) {
    if (scope->system_error != 0)
        return strerror(scope->system_error);
    return errno == ENOMEM ? strerror(ENOMEM) : "HDF5 refused it";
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
    on_failure(NULL, NULL);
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
