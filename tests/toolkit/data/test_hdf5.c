#include "tests/support/support.h"
#include "toolkit/data/hdf5/scope.h"

#include <errno.h>
#include <string.h>

/* HDF5 overwrites errno itself where there is no /etc/localtime, as it puts the time into its message. */
Test(hdf5, the_cause_of_a_failure_outlasts_errno_and_later_calls) {
    const struct {
        const char *path;
        int cause;
    } cases[] = {{scratch_path("absent/a, errno = 1.h5"), ENOENT}, {scratch_path("."), EISDIR}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        hdf5_scope scope;
        hdf5_begin(&scope);
        hid_t file = H5Fcreate(cases[i].path, H5F_ACC_TRUNC, H5P_DEFAULT, hdf5_file_access(&scope));
        cr_assert(file < 0 && H5Gcreate2(file, "group", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT) < 0);
        errno = EPIPE;
        cr_assert_str_eq(hdf5_cause(&scope), strerror(cases[i].cause));
        hdf5_end(&scope);
    }
}

Test(hdf5, a_refusal_is_not_blamed_on_the_system) {
    hdf5_scope scope;
    hdf5_begin(&scope);
    cr_assert(H5Fclose(-1) < 0);
    errno = ENOENT;
    cr_assert_str_eq(hdf5_cause(&scope), "HDF5 refused it");
    hdf5_end(&scope);
}
