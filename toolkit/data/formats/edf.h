/* What our EDF writer and reader agree on. EDF+C has no gaps, so the writer fills them, and the end of the last record,
 * with the digital minimum, and annotates that as MNE does. The reader knows such a file by its equipment and takes the
 * filling out again. */
#ifndef TOOLKIT_DATA_FORMATS_EDF_H
#define TOOLKIT_DATA_FORMATS_EDF_H

#define EDF_EQUIPMENT "bci-export"
#define EDF_BAD_MARK "bad channel" /* in the transducer field */
#define EDF_GAP_LABEL "BAD_ACQ_SKIP"

#endif
