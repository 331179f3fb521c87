#ifdef BCI_HAS_CONSOLE
#include "runtime/console/console.h"
#include "tests/support/support.h"

static bci_status offered(const char *first, const cJSON **protocols) {
    sink s = {.settings =
                  json_of(text_of("{\"protocol\": \"%s\", \"words\": \"%s\"}", first, scratch_text("w", "a b")))};
    console c = {.sink = &s};
    bci_status status = console_load(&c, &test_error);
    *protocols = c.setup ? settings_get(json_of(c.setup), "protocols") : NULL;
    cJSON_free(c.setup);
    arena_free(&c.memory);
    return status;
}

Test(console_parts, a_protocol_is_found_by_its_name_as_by_its_file) {
    const char *const names[] = {"speller", "gesture-drone", "gesture-drone-distraction"};
    const cJSON *by_name, *by_file;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        assert_ok(offered(names[i], &by_name));
        assert_ok(offered(source_path(text_of("protocols/%s.json", names[i])), &by_file));
        cr_assert(cJSON_Compare(by_name->child, by_file->child, true), "%s", names[i]);
        cr_assert(cJSON_GetArraySize(by_name) == cJSON_GetArraySize(by_file) - 1, "%s is offered twice", names[i]);
    }
    assert_fails(offered("spellr", &by_name), "did you mean \"speller\"");
    assert_fails(offered("speller-keys", &by_name), "no protocol is named");
}
#endif
