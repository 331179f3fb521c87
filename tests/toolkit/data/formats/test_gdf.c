#include "tests/toolkit/data/formats/expected.h"

#include <glob.h>
#include <math.h>

Test(gdf, real_files_give_their_answers) {
    expected_check_folder("gdf");
}

static const char *first_version_file(void) {
    glob_t found;
    cr_assert(glob(text_of("%s/ssvep-exoskeleton/*/*.gdf", real_data("ssvep-exoskeleton")), 0, NULL, &found) == 0);
    const char *path = text_of("%s", found.gl_pathv[0]);
    globfree(&found);
    return path;
}

Test(gdf, version_1_has_its_trials_and_its_wrong_scale_is_noticed) {
    const recording *r = read_ok(first_version_file(), NULL);
    cr_assert(r->streams[0]->rate == 256 && r->streams[0]->channel_count == 8);
    size_t trials = 0;
    for (const event *e = r->events; e < r->events + r->event_count; e++)
        if (!strcmp(e->label, "32779")) {
            trials++;
            cr_assert(!strcmp(e[1].label, "32780") && fabs(e[1].onset - e->onset - 5) < 0.01);
        }
    cr_assert(trials == 32);
    assert_contains(warnings_of(r), "too little");
    cr_assert(!strstr(warnings_of(read_ok(first_version_file(), "{\"unit\":\"mV\"}")), "--unit"));
}

Test(gdf, version_1_has_its_start_in_digits) {
    size_t size;
    char *data = content_of(first_version_file(), &size);
    const char digits[16] = "2024010100001050";
    for (size_t i = 0; i < sizeof digits; i++)
        data[168 + i] = digits[i];
    cr_assert(read_ok(scratch_bytes("a.gdf", data, size), NULL)->unix_start == 1704067210.5);
}

/* MI128.gdf has 6 channels of int8, one sample a record. */
static uint8_t *imagery_file(size_t *size, size_t *header) {
    uint8_t *data = (uint8_t *)content_of(shared_path("formats/gdf/MI128.gdf"), size);
    *header = 256 * (size_t)data[184];
    return data;
}

Test(gdf, a_break_is_missing_but_one_clipped_channel_is_not) {
    size_t size, header;
    uint8_t *data = imagery_file(&size, &header);
    memset(data + header + 6 * 10, 0x80, 6 * 3 + 1);
    const stream *s = read_ok(scratch_bytes("a.gdf", data, size), NULL)->streams[0];
    for (size_t i = 0; i < 6 * 20; i++)
        cr_assert(!isnan(s->values[i]) == !(i >= 6 * 10 && i < 6 * 13));
}

Test(gdf, cut_files_give_whole_records_and_nonsense_gives_the_byte) {
    size_t size, header;
    uint8_t *data = imagery_file(&size, &header);
    const recording *r = read_ok(scratch_bytes("a.gdf", data, header + 6 * 100 + 5), NULL);
    cr_assert(r->streams[0]->samples == 100 && r->event_count == 0);
    assert_contains(warnings_of(r), "cut off");
    r = read_ok(scratch_bytes("a.gdf", data, header + 6 * 49673 + 100), NULL);
    assert_contains(warnings_of(r), "table of events is cut off");
    assert_contains(read_error(scratch_bytes("a.gdf", data, 300), NULL), "byte 300");
    data[256 + 220 * 6] = 99;
    assert_contains(read_error(scratch_bytes("a.gdf", data, size), NULL), "byte 1576: sample type 99");
}
