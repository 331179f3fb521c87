#include "toolkit/data/formats/reader.h"

#include <string.h>

const setting read_settings[] = {
    {"format", SETTING_TEXT, NULL, "the reader to use, if the content does not tell"},
    {"rate", SETTING_NUMBER, NULL, "samples per second, if the file does not say", 1e-6, MAX_RATE},
    {"channels", SETTING_INTEGER | SETTING_TEXTS, NULL, "the number of channels, or their names", 1, MAX_CHANNELS},
    {"unit", SETTING_TEXT, NULL, "the unit of the signal channels, if the file omits or misstates it"},
    {"kind", SETTING_TEXT, NULL, "what the signal channels measure, if the file does not say",
     .choices = "eeg|emg|eog|ecg|motion"},
    {"bad_channels", SETTING_TEXTS, NULL, "channels to mark as bad, which training leaves out"},
    {"triggers", SETTING_TEXTS, NULL, "the channels whose codes become events, or none"},
    {"type", SETTING_TEXT, NULL, "the number type of a raw binary file", .choices = "int8|int16|int32|float32|float64"},
    {"axes", SETTING_TEXT, NULL, "the order of an array's or a table's axes: t trials, c channels, s samples",
     .choices = "sc|cs|tcs|tsc|cst|sct|cts|stc"},
    {"variable", SETTING_TEXT, NULL, "the array to read from a MAT or .npz file"},
    {"timing", SETTING_TEXT, NULL, "count: take samples as evenly spaced, whatever counters and clocks say",
     .choices = "clock|count"},
    {"time_column", SETTING_TEXT | SETTING_INTEGER, NULL,
     "a table's column of time stamps: its name, its number from 1, or none"},
    {"time_unit", SETTING_TEXT, NULL, "the unit of a table's time stamps", .choices = "s|ms|us|ns"},
    {"label_column", SETTING_TEXT | SETTING_INTEGER, NULL,
     "a table's column of classes (name, number from 1, or none), a variable, or a BCI2000 state"},
    {"gain", SETTING_NUMBER, NULL, "the gain that an OpenBCI Cyton was set to, if not 24", 1, 24},
    {"encoding", SETTING_TEXT, NULL, "the code page of a text file that is not Unicode, if not windows-1252"},
    {0},
};

bci_status read_options_check_used(const cJSON *options, const char *what, bci_error *err) {
    for (const setting *s = read_settings; s->name; s++) {
        /* "none" is obeyed by a file that has no such column. */
        const char *text = cJSON_GetStringValue(settings_peek(options, s->name));
        if (!settings_is_unread(options, s->name) || (text && strstr(s->name, "_column") && strcmp(text, "none") == 0))
            continue;
        char flag[32];
        snprintf(flag, sizeof flag, "%s", s->name);
        for (char *c = flag; (c = strchr(c, '_'));)
            *c = '-';
        return fail(err, "--%s has no use for %s; leave it out (it gives %s)", flag, what, s->help);
    }
    return BCI_OK;
}
