/* A recipe, with its patterns, templates and lists of files. */
#include "core/signal/text/json.h"
#include "toolkit/data/recipes/fetch.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    arena memory = {0};
    recipe r = {"fuzz", "fuzz.json"};
    bci_error err;
    if (json_parse(&(file_view){"fuzz", data, size}, &r.root, &err) == BCI_OK &&
        recipe_check(&r, NULL, &err) == BCI_OK) {
        const cJSON *rule, *first = settings_get(settings_get(r.root, "fetch"), "sha256")->child;
        listing names = {0};
        tag_list tags;
        if (first && fetch_expand(&memory, first->string, &names, &err) == BCI_OK)
            recipe_match(&memory, &r, names.names[0], &rule, &tags, &err);
    }
    recipe_free(&r);
    arena_free(&memory);
    return 0;
}
