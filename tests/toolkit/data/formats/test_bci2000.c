#include "core/base/buffer.h"
#include "tests/toolkit/data/formats/expected.h"

#include <math.h>

Test(bci2000, reads_a_real_file) {
    const recording *r = read_ok(shared_path("cases/bci2000.dat"), NULL);
    const stream *s = r->streams[0];
    cr_assert(s->channel_count == 64 && s->rate == 160 && s->samples == 2400);
    const double first[] = {-16.219, 1.374, -9.233};
    for (size_t i = 0; i < COUNT_OF(first); i++)
        cr_assert(fabs(s->values[64 * i] - first[i]) < 1e-3, "%g", s->values[64 * i]);
    double sum = 0;
    for (size_t i = 0; i < s->samples; i++)
        sum += s->values[64 * i];
    cr_assert(fabs(sum / 2400 - 3.014) < 1e-3);
    cr_assert(r->event_count == 2, "%s", events_of(r));
    assert_contains(events_of(r), "StimulusCode 2@4.2+");
    assert_contains(events_of(r), "StimulusCode 1@12.4+");
}

#define STATES "StimulusType 1 0 0 0\r\nStimulusCode 10 0 0 3\r\n"
#define RATE "Source:Signal%20Properties float SamplingRate= 0.01kHz 256Hz % % // rate\r\n"
#define GAINS "Source floatlist SourceChGain= { a b } 0.5muV 2mV // gain\r\n"
#define OTHERS "Source list SourceChOffset= 2 1 0 0 % %\r\nSource list ChannelNames= 2 C3 left%20arm\r\n"

/* Eight samples: i + 1 and -i. The code is 600 in samples 2 and 3, and 1 in sample 6, which is a target. */
static const char *made(const char *type, const char *states, const char *parameters, size_t cut) {
    const char *rest = text_of("SourceCh= 2 StatevectorLen= 2 DataFormat= %s\r\n[ State Vector Definition ]\r\n%s"
                               "[ Parameter Definition ]\r\n%s\r\n",
                               type, states, parameters);
    buffer b = {0};
    buffer_format(&b, "BCI2000V= 1.1 HeaderLen= %5zu %s", strlen(rest) + 31, rest);
    for (int32_t i = 0; i < 8; i++) {
        if (strcmp(type, "float32") == 0)
            buffer_add(&b, (float[]){(float)i + 1, (float)-i}, 8);
        else
            buffer_add(&b, (int32_t[]){i + 1, -i}, 8);
        buffer_add(&b, &(uint16_t){i / 2 == 1 ? 600 << 3 : i == 6 ? 1 << 3 | 1 : 0}, 2);
    }
    const char *path = scratch_bytes("a.dat", b.data, b.size - cut);
    buffer_free(&b);
    return path;
}

Test(bci2000, reads_units_names_and_states_across_bytes) {
    for (int floats = 0; floats < 2; floats++) {
        const char *path = made(floats ? "float32" : "int32", STATES, RATE GAINS OTHERS, 0);
        const recording *r = read_ok(path, NULL);
        const stream *s = r->streams[0];
        cr_assert(s->rate == 10 && s->samples == 8 && s->values[6] == 1.5F && s->values[7] == -6000);
        cr_assert_str_eq(channels_of(r), "C3:eeg left arm:signal ");
        cr_assert_str_eq(events_of(r), "StimulusCode 600@0.2+0.2 StimulusCode 1@0.6+0.1 ");
        assert_contains(warnings_of(r), "gave no events: StimulusType;");
        cr_assert_str_eq(events_of(read_ok(path, "{\"label_column\":\"StimulusType\"}")),
                         "StimulusType 0@0.2+0.2 StimulusType 1@0.6+0.1 ");
        assert_contains(read_error(path, "{\"label_column\":\"Absent\"}"), "names no state");
    }
}

Test(bci2000, names_damage) {
    const recording *r = read_ok(made("int32", STATES, RATE GAINS OTHERS, 3), NULL);
    cr_assert(r->streams[0]->samples == 7);
    assert_contains(warnings_of(r), "cut off");
    assert_contains(read_error(made("int32", STATES, RATE GAINS OTHERS, 90), NULL), "ends inside its header");
    assert_contains(read_error(made("int24", STATES, RATE GAINS OTHERS, 0), NULL), "line 1: DataFormat");
    assert_contains(read_error(made("int32", "A 8 0 1 1\r\n", RATE GAINS OTHERS, 0), NULL), "line 3: the state");
    assert_contains(read_error(made("int32", STATES, GAINS OTHERS, 0), NULL), "lacks the parameter SamplingRate");
    assert_contains(read_error(made("int32", STATES, RATE "Source list SourceChGain= 1 1 1\r\n" OTHERS, 0), NULL),
                    "line 7: SourceChGain");
}
