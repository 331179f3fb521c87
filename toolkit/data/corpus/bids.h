/* The Brain Imaging Data Structure: its file names and its side files. */
#ifndef TOOLKIT_DATA_CORPUS_BIDS_H
#define TOOLKIT_DATA_CORPUS_BIDS_H

#include "toolkit/data/files/listing.h"
#include "toolkit/data/files/pattern.h"

/* True for a path such as sub-01/eeg/sub-01_task-x_eeg.edf, unless it is below derivatives/ or sourcedata/. */
bool bids_is_recording(const char *name);
/* The same in any format, even one that is not read. */
bool bids_is_data(const char *name);
/* The entities of a file name that starts with "sub-", as tags; sub and ses become "subject" and "session". */
bci_status bids_tags(arena *a, const char *name, tag_list *tags, bci_error *err);
/* The most specific of `files` that ends in `suffix` ("_events.tsv") and that the recording inherits, or NULL. */
const char *bids_side_file(const listing *files, const char *name, const char *suffix);
/* The authors and the licence in the folder's dataset_description.json; each is "" if it is not there. */
bci_status bids_credit(arena *a, const char *folder, const char **credit, const char **licence, bci_error *err);

/* Sets the channels' kinds from a channels.tsv, and warns of those that it marks as bad. */
bci_status bids_apply_channels(recording *r, const char *path, bci_error *err);
/* Replaces the events with those of an events.tsv. Unlike a pool's rows, they may overlap. */
bci_status bids_apply_events(recording *r, const char *path, bci_error *err);

#endif
