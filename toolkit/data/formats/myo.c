/* Myo Data Capture: a file per sensor, each with a stamp in microseconds. Loggers that write the EMG the same way under
 * other column names are read too. */
#include "toolkit/data/formats/sheet.h"

#include <math.h>

enum { SURVEY_ROWS = 100 };

typedef struct sensor {
    const char *name, *unit;
    double rate;
    channel_kind kind;
} sensor;

/* Two sensors have the columns x, y and z. The gyroscope counts in sixteenths of a degree a second, which large values
 * are written too coarsely to show; but the accelerometer ends at 16 g. */
static bool is_gyroscope(table *t) {
    bool sixteenths = true, large = false;
    for (size_t row = 0; row < SURVEY_ROWS && table_next(t) && !t->unended; row++)
        for (int c = 1; c <= 3; c++) {
            double value = table_cell(t, c).number;
            sixteenths &= isnan(value) || fabs(remainder(value, 1.0 / 16)) < 1e-3;
            large |= fabs(value) > 16;
        }
    table_rewind(t);
    return sixteenths || large;
}

static const sensor *sensor_by_columns(table *t, const column_survey *values, size_t count) {
    static const sensor emg = {"emg", "counts", 200, CHANNEL_EMG}, gyro = {"gyro", "deg/s", 50, CHANNEL_MOTION},
                        accelerometer = {"accelerometer", "g", 50, CHANNEL_MOTION},
                        orientation = {"orientation", "quaternion", 50, CHANNEL_MOTION},
                        euler = {"orientationEuler", "rad", 50, CHANNEL_MOTION};
    bool bytes = count == 8;
    for (size_t c = 0; c < count; c++)
        bytes &= values[c].fractions == 0 && values[c].low >= -128 && values[c].high <= 127;
    if (bytes)
        return &emg;
    if (count == 3 && table_column(t, "roll") == 1)
        return &euler;
    if (table_column(t, "x") != 1 || table_column(t, "z") != 3)
        return NULL;
    if (count == 3)
        return is_gyroscope(t) ? &gyro : &accelerometer;
    return count == 4 && table_column(t, "w") == 4 ? &orientation : NULL;
}

/* Such column names are common, so the stamps must also be microseconds at about the sensor's rate. */
static const sensor *find_sensor(table *t) {
    int time = table_column(t, "timestamp");
    const column_survey *columns =
        time == 0 || time == 1 ? survey_columns(t, t->column_count, (row_kind){0}, SURVEY_ROWS) : NULL;
    if (!columns || columns[time].fractions > 0)
        return NULL;
    const column_survey *clock = &columns[time];
    const sensor *found = sensor_by_columns(t, clock + 1, t->column_count - (size_t)time - 1);
    double step = (clock->last - clock->first) / ((double)clock->numbers - 1);
    return found && fabs(log(step * 1e-6 * found->rate)) < 0.7 ? found : NULL;
}

static int judge(table *t) {
    return find_sensor(t) ? PROBE_LIKELY : PROBE_NO;
}

static int probe(const file_view *file) {
    return sheet_probe(file, "timestamp", judge);
}

static bci_status plan(sheet *s, bci_error *err) {
    const sensor *found = find_sensor(&s->table);
    if (!found)
        return fail(err, "these are not the columns and time stamps of a Myo; try --format delimited");
    sheet_stream *to;
    TRY(sheet_add_stream(s, found->name, found->rate, &to, err));
    to->time = table_column(&s->table, "timestamp");
    to->stamped_samples.time_unit = 1e-6;
    for (int c = to->time + 1; c < (int)to->width; c++)
        TRY(sheet_add_channel(s, to, c, (channel){NULL, found->unit, found->kind}, 1, err));
    return BCI_OK;
}

static bci_status read_myo(const file_view *file, const cJSON *options, recording *r, bci_error *err) {
    return sheet_read(file, options, r, plan, err);
}

const reader reader_myo = {"myo", "CSV files of Myo Data Capture", probe, read_myo};
