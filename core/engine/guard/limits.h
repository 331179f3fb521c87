/* The limits of a normal signal: those that hold for any, and the place for those that training finds. */
#ifndef CORE_ENGINE_GUARD_LIMITS_H
#define CORE_ENGINE_GUARD_LIMITS_H

#include "core/engine/faults.h"
#include "core/engine/kernels/levels.h"

#define BLOCK_SECONDS 0.125
#define UNFILTERED_EDGE 4.0 /* Hz; where no filter of the decoder rings, the guard's own should settle quickly */
#define NO_LIMIT 1e30F

/* No living signal repeats one value for this long, unless it is measured in coarse steps. */
#define STUCK_SECONDS 0.2
enum { LEAST_STUCK_SAMPLES = 10 };
/* A value that is held beyond this is a rail, and a level below that is an amplifier's own noise. */
#define RAIL_MICROVOLTS 1e5F
#define RAIL_COUNTS 100.0F
#define DEAD_MICROVOLTS 0.5F
/* If no channel reaches this, the values are not really microvolts, and nothing can be called dead for its size. */
#define LEAST_REAL_MICROVOLTS 0.1F
/* The notches also take a little of any signal, which is no hum. */
#define LEAST_HUM_RATIO 0.5F

typedef enum sensor {
    SENSOR_NONE,    /* not watched: a motion sensor may lie still for ever, or move as it likes */
    SENSOR_VOLTAGE, /* a signal of the body in microvolts */
    SENSOR_COUNTS   /* one in any other unit, perhaps in coarse steps */
} sensor;

#define SENSOR_NAMES "none|voltage|counts"
const char *sensor_name(sensor s);

/* A row of the tensor "limits". "Log" is the logarithm of the measure LEVEL_STEP. */
typedef struct channel_limits {
    float held;           /* samples */
    float noisy, dead;    /* of LEVEL_BAND */
    float hum, hum_ratio; /* of LEVEL_HUM, and of that over LEVEL_BAND; a fault exceeds both */
    float usual;          /* the median log */
    float most, least;    /* of the log, less the usual one */
    float above, below;   /* how far the log may lie from what the other channels predict */
    float links;          /* how far its correlations may lie from the usual ones */
} channel_limits;

/* The tensor "overall". */
typedef struct overall_limits {
    float distance, usual_distance; /* logarithms of the pattern's squared distance */
    float above, below;             /* how far the logs of all channels together may lie from the pattern */
} overall_limits;

enum {
    CHANNEL_LIMITS = sizeof(channel_limits) / sizeof(float),
    OVERALL_LIMITS = sizeof(overall_limits) / sizeof(float)
};

/* The limits that need no training. */
channel_limits limits_untrained(sensor s, double rate);
/* Reads the setting "sensors" of a signal_check into sensors[channels]. */
bci_status sensors_read(const stage *s, size_t channels, sensor *sensors, bci_error *err);

/* FAULT_RAILED or FAULT_FLAT if a channel has held `value` for too many samples, else FAULT_NONE. */
channel_fault fault_of_holding(sensor s, const channel_limits *limits, float samples, float value);

#endif
