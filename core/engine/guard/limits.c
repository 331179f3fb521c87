#include "core/engine/guard/limits.h"

#include <math.h>
#include <string.h>

/* The strongest muscles give a few millivolts, and EEG a hundredth of that. */
#define NOISY_MICROVOLTS 1e4F
#define HUM_MICROVOLTS 1e3F

const char *sensor_name(sensor s) {
    static const char *const names[] = {"none", "voltage", "counts"};
    return names[s];
}

channel_limits limits_untrained(sensor s, double rate) {
    bool voltage = s == SENSOR_VOLTAGE;
    return (channel_limits){.held = (float)fmax(STUCK_SECONDS * rate, LEAST_STUCK_SAMPLES),
                            .noisy = voltage ? NOISY_MICROVOLTS : NO_LIMIT,
                            .dead = voltage ? DEAD_MICROVOLTS : 0,
                            .hum = voltage ? HUM_MICROVOLTS : NO_LIMIT,
                            .hum_ratio = LEAST_HUM_RATIO};
}

bci_status sensors_read(const stage *s, size_t channels, sensor *sensors, bci_error *err) {
    const cJSON *list = settings_get(s->settings, "sensors"), *item = list ? list->child : NULL;
    if (list && (size_t)cJSON_GetArraySize(list) != channels)
        return fail(err, "\"sensors\" must have a word for each of its %zu channels", channels);
    for (size_t c = 0; c < channels; c++) {
        sensors[c] = SENSOR_COUNTS;
        while (item && sensors[c] > SENSOR_NONE && strcmp(item->valuestring, sensor_name(sensors[c])) != 0)
            sensors[c]--;
        item = item ? item->next : NULL;
    }
    return BCI_OK;
}

channel_fault fault_of_holding(sensor s, const channel_limits *limits, float samples, float value) {
    if (s == SENSOR_NONE || samples < limits->held)
        return FAULT_NONE;
    if (fabsf(value) >= (s == SENSOR_VOLTAGE ? RAIL_MICROVOLTS : RAIL_COUNTS))
        return FAULT_RAILED;
    return s == SENSOR_VOLTAGE ? FAULT_FLAT : FAULT_NONE;
}
