/* What other programs have added to a data set file. */
#ifndef TOOLKIT_DATA_DATASET_FOREIGN_H
#define TOOLKIT_DATA_DATASET_FOREIGN_H

#include "toolkit/data/dataset/dataset.h"

/* Fails, naming the first, if the file has an object or attribute that writing the data set anew would lose. */
bci_status dataset_check_no_additions(const dataset *set, bci_error *err);

#endif
