#include "tests/toolkit/data/formats/expected.h"

Test(brainvision, real_files_give_their_answers) {
    expected_check_folder("brainvision");
}

static const char *header_of(const char *name, const char *format, const char *orientation, const char *more) {
    return scratch_text(name, text_of("Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
                                      "DataFile=C:\\lab\\a.eeg\nMarkerFile=a.vmrk\nDataFormat=%s\nDataOrientation=%s\n"
                                      "NumberOfChannels=2\nSamplingInterval=3333.33\n%s\n"
                                      "[Channel Infos]\nCh1=A\\1B,,0.5,mV\nCh2=\xc4\n",
                                      format, orientation, more));
}

Test(brainvision, every_layout_gives_the_same_samples) {
    static const struct {
        const char *format, *orientation, *more;
        const void *data;
        size_t size;
    } cases[] = {
        {"BINARY", "MULTIPLEXED", "[Binary Infos]\nBinaryFormat=INT_16", "\1\0\4\0\2\0\5\0\3\0\6\0", 12},
        {"BINARY", "MULTIPLEXED", "", "\1\0\4\0\2\0\5\0\3\0\6\0\7\0", 14},
        {"BINARY", "VECTORIZED", "[Binary Infos]\nUseBigEndianOrder=YES", "\0\1\0\2\0\3\0\4\0\5\0\6", 12},
        {"BINARY", "VECTORIZED", "DataPoints=4", "\1\0\2\0\3\0\7\0\4\0\5\0\6\0", 14},
        {"ASCII", "MULTIPLEXED", "[ASCII Infos]\nSkipLines=1", "A B\r\n1,0 4\r\n2\t5\r\n3 6\r\n7", 23},
        {"ASCII", "VECTORIZED", "[ASCII Infos]\nSkipColumns=1", "A 1 2 3\nB 4.0 5 6\n", 18},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        scratch_bytes("a.eeg", cases[i].data, cases[i].size);
        const recording *r = read_ok(header_of("a.vhdr", cases[i].format, cases[i].orientation, cases[i].more), NULL);
        const stream *s = r->streams[0];
        cr_assert(s->samples == 3 && s->rate == 300, "case %zu", i);
        for (size_t k = 0; k < 3; k++)
            cr_assert(s->values[2 * k] == 500 * (float)(k + 1) && s->values[2 * k + 1] == (float)k + 4, "case %zu", i);
        cr_assert(!strcmp(s->channels[0].name, "A,B") && !strcmp(s->channels[1].name, "Ä"));
        assert_contains(warnings_of(r), "no events: a.vmrk");
    }
}

Test(brainvision, companions_are_found_or_named) {
    const char *path = header_of("new.vhdr", "ASCII", "MULTIPLEXED", "");
    assert_contains(read_error(path, NULL), "a.eeg, which belongs to it, is missing");
    scratch_text("new.eeg", "1 2\n");
    assert_contains(warnings_of(read_ok(path, NULL)), "new.eeg was read in its place");
    scratch_text("a.eeg", "1 2\n3 x\n5 6\n");
    assert_contains(read_error(path, NULL), "a.eeg: line 2: channel 2 has \"x\"");
}

Test(brainvision, a_pause_is_a_gap_and_later_markers_follow_their_samples) {
    scratch_bytes("a.eeg", (int16_t[1800]){0}, 3600);
    scratch_text("a.vmrk", "[Marker Infos]\nMk1=New Segment,,1,1,0,20240101000000000000\nMk2=Stimulus,a\\1b,751,1,0\n"
                           "Mk3=New Segment,,301,1,0,20240101000010000000\nMk4=New Segment,,601,1,0\nMk5=Stimulus,c\n");
    const recording *r = read_ok(header_of("a.vhdr", "BINARY", "MULTIPLEXED", ""), NULL);
    const stream *s = r->streams[0];
    cr_assert(stream_segment_end(s, 0) == 300 && stream_segment_end(s, 300) == 600 &&
              stream_segment_end(s, 600) == 900);
    cr_assert(r->unix_start == 1704067200 && s->times[300] == 10 && s->times[750] == 11.5);
    cr_assert(r->event_count == 4 && r->events[3].onset == 11.5 && !strcmp(r->events[3].label, "Stimulus/a,b"));
    assert_contains(warnings_of(r), "line 6 of a.vmrk");
}

Test(brainvision, other_bytes_among_the_samples_are_never_read_as_samples) {
    const char *const keys[] = {"DataOffset", "ChannelOffset", "SegmentHeaderSize", "TrailerSize"};
    scratch_bytes("a.eeg", (int16_t[8]){0}, 16);
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        read_ok(header_of("a.vhdr", "BINARY", "MULTIPLEXED", text_of("[Binary Infos]\n%s=0", keys[i])), NULL);
        const char *path = header_of("a.vhdr", "BINARY", "MULTIPLEXED", text_of("[Binary Infos]\n%s=4", keys[i]));
        assert_contains(read_error(path, NULL), keys[i]);
    }
}
