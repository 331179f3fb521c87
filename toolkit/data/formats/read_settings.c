#include "toolkit/data/formats/reader.h"

const setting read_settings[] = {
    {"format", SETTING_TEXT, NULL, "the reader to use, if the content does not tell"},
    {"rate", SETTING_NUMBER, NULL, "samples per second, if the file does not say", 1e-6, MAX_RATE},
    {"channels", SETTING_INTEGER | SETTING_TEXTS, NULL, "the number of channels, or their names", 1, MAX_CHANNELS},
    {"unit", SETTING_TEXT, NULL, "the unit of the signal channels, if the file omits or misstates it"},
    {"kind", SETTING_TEXT, NULL, "what the signal channels measure, if the file does not say",
     .choices = "eeg|emg|eog|ecg|motion"},
    {"type", SETTING_TEXT, NULL, "the number type of a raw binary file", .choices = "int8|int16|int32|float32|float64"},
    {"axes", SETTING_TEXT, NULL, "the order of an array's axes: t trials, c channels, s samples",
     .choices = "sc|cs|tcs|tsc|cst|sct|cts|stc"},
    {"variable", SETTING_TEXT, NULL, "the array to read from a MAT file"},
    {"timing", SETTING_TEXT, NULL, "count: take samples as evenly spaced, whatever counters and clocks say",
     .choices = "clock|count"},
    {"time_column", SETTING_TEXT | SETTING_INTEGER, NULL,
     "a table's column of time stamps: its name, its number from 1, or none"},
    {"time_unit", SETTING_TEXT, NULL, "the unit of a table's time stamps", .choices = "s|ms|us|ns"},
    {"label_column", SETTING_TEXT | SETTING_INTEGER, NULL,
     "a table's column of classes: its name, its number from 1, or none"},
    {"gain", SETTING_NUMBER, NULL, "the gain that an OpenBCI Cyton was set to, if not 24", 1, 24},
    {"encoding", SETTING_TEXT, NULL, "the code page of a text file that is not Unicode, if not windows-1252"},
    {0},
};
