/* Neither HDF5 nor libmatio, which calls it, may be entered by two threads at once. Hold this process-wide lock around
 * every call into either. It is not recursive. Taking it also turns off HDF5's own printing of errors. */
#ifndef TOOLKIT_DATA_HDF5_LOCK_H
#define TOOLKIT_DATA_HDF5_LOCK_H

void hdf5_lock(void);
void hdf5_unlock(void);

#endif
