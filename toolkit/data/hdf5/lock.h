/* Neither HDF5 nor libmatio, which calls it, may be entered by two threads at once. Hold this process-wide lock around
 * every call into either. It is not recursive. While it is held, HDF5 prints no errors. */
#ifndef TOOLKIT_DATA_HDF5_LOCK_H
#define TOOLKIT_DATA_HDF5_LOCK_H

void hdf5_lock(void);
void hdf5_unlock(void);
/* Leaves HDF5 open when the process exits. Closing it crashes on a file that a full disk kept it from writing. */
void hdf5_skip_cleanup(void);

#endif
