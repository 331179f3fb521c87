#include "core/engine/faults.h"

static const struct {
    const char *name, *advice;
} faults[FAULT_COUNT] = {
    [FAULT_NONE] = {"fine", ""},
    [FAULT_EMPTY] = {"empty", "every value is missing"},
    [FAULT_RAILED] = {"railed", "stuck at the amplifier's limit; check the electrode's contact or lower the gain"},
    [FAULT_FLAT] = {"flat", "the value does not change; the channel may be switched off or unplugged"},
    [FAULT_DEAD] = {"dead", "there is nothing but faint noise; check the electrode's lead and plug"},
    [FAULT_NOISY] = {"noisy", "far larger than the signal should be; keep still, and check the electrode's contact"},
    [FAULT_HUM] = {"humming",
                   "there is far more mains hum than usual; check the electrode's contact and the reference"},
    [FAULT_WEAK] = {"weak", "much smaller than in training; check the electrode's contact and place, and the gain"},
    [FAULT_STRONG] = {"strong",
                      "much larger than in training; relax, and check the electrode's contact and place, and the gain"},
    [FAULT_SCALE] = {"misscaled", "a hundred times larger or smaller than in training, or more; check the unit"},
    [FAULT_UNFAMILIAR] = {"unfamiliar", "training had no such pattern; check that each electrode and lead is where it "
                                        "was, or train again"},
};

const char *fault_name(channel_fault f) {
    return faults[f].name;
}

const char *fault_advice(channel_fault f) {
    return faults[f].advice;
}

size_t guard_record_offset(const stage *guard, size_t port) {
    size_t offset = 0;
    for (size_t p = 1; p < port; p++)
        offset += sizeof(input_record) + (guard->in[p].cols - CHECK_FAULTS) * sizeof(channel_record);
    return offset;
}
