/* The readers of text recordings. The first byte picks the reader and the options; the file is the rest. */
#include "toolkit/data/formats/reader.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

extern const reader reader_arff, reader_brainflow, reader_delimited, reader_emotiv, reader_mind_monitor,
    reader_muse_lsl, reader_myo, reader_openbci_gui, reader_openbci_sd, reader_subtrials, reader_opensignals,
    reader_vicon;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const reader *const readers[] = {&reader_arff,      &reader_brainflow,    &reader_delimited,
                                            &reader_emotiv,    &reader_mind_monitor, &reader_muse_lsl,
                                            &reader_myo,       &reader_openbci_gui,  &reader_openbci_sd,
                                            &reader_subtrials, &reader_opensignals,  &reader_vicon};
    static const char *const settings[] = {"{}", "{\"rate\":250}", "{\"rate\":100,\"timing\":\"count\"}",
                                           "{\"label_column\":2,\"time_column\":1,\"gain\":8}",
                                           "{\"rate\":100,\"axes\":\"cs\"}"};
    if (size < 2)
        return 0;
    const reader *chosen = readers[data[0] % COUNT_OF(readers)];
    cJSON *options = cJSON_Parse(settings[data[0] / COUNT_OF(readers) % COUNT_OF(settings)]);
    const file_view file = {"s/s_cat_1.txt", data + 1, size - 1};
    bci_error err;
    recording *r = NULL;
    chosen->probe(&file);
    if (recording_new("fuzz", &r, &err) == BCI_OK && chosen->read(&file, options, r, &err) == BCI_OK)
        recording_finish(r, &err);
    recording_free(r);
    cJSON_Delete(options);
    return 0;
}
