#include "core/signal/text/json.h"

#include "core/base/json_parse.h"
#include "core/signal/text/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bci_status fail_syntax(const char *text, const char *at, const char *cause, bci_error *err) {
    line_reader lines = {{text, (size_t)(at - text)}};
    span last = {text, 0};
    while (line_next(&lines, &last)) {
    }
    bool fresh_line = lines.number == 0 || last.at + last.size < at;
    size_t column = 1;
    for (size_t i = 0; i < last.size && !fresh_line; i++)
        column += (last.at[i] & 0xC0) != 0x80;
    return fail(err, "line %zu, column %zu: %s", lines.number + fresh_line, column, cause);
}

static const char *syntax_cause(span rest) {
    span next = {rest.at + (rest.size > 0), rest.size - (rest.size > 0)}; /* cJSON may point one byte early or late */
    if (span_starts(rest, "\u201c|\u201d|'") || span_starts(next, "\u201c|\u201d") || span_starts(rest, "\x80\x9C"))
        return "JSON takes straight double quotes only; replace the quote here with \"";
    if (span_starts(rest, "/|#|`") || span_starts(next, "/"))
        return "JSON has no comments or code fences; remove this one";
    return "this is not valid JSON; look for a missing or extra comma, quote or bracket";
}

static bci_status check_duplicates(const cJSON *node, bci_error *err) {
    for (const cJSON *item = node->child; item; item = item->next) {
        if (item->string && cJSON_GetObjectItem(node, item->string) != item)
            return fail(err, "the key \"%s\" is given twice in one object; remove one", item->string);
        TRY(check_duplicates(item, err));
    }
    return BCI_OK;
}

static bci_status parse_text(span all, cJSON **out, bci_error *err) {
    const char *text = all.at, *end = text;
    errno = 0; /* cJSON has no other way to tell a failed allocation from bad text */
    cJSON *root = json_from_bytes(text, all.size, &end);
    if (!root && errno == ENOMEM)
        return fail_memory(err);
    if (!root)
        return fail_syntax(text, end, syntax_cause((span){end, all.size - (size_t)(end - text)}), err);
    while (end < text + all.size && *end && strchr(" \t\r\n", *end))
        end++;
    bci_status status = BCI_OK;
    if (end < text + all.size)
        status = fail_syntax(text, end, "text follows the closing bracket; remove it", err);
    else if (!cJSON_IsObject(root))
        status = fail(err, "the file must hold one JSON object, in { }");
    else
        status = check_duplicates(root, err);
    if (status == BCI_OK)
        *out = root;
    else
        cJSON_Delete(root);
    return status;
}

/* Nothing can warn of a wrong guess here. Western text has single accents between plain letters; a run of high bytes is
 * another script, and a UTF-8 pair means that two encodings are mixed. */
static bci_status check_western(const file_view *file, bci_error *err) {
    const uint8_t *data = file->data;
    for (size_t i = 0, run = 0, line = 1; i < file->size; i++) {
        line += data[i] == '\n';
        run = data[i] >= 0x80 ? run + 1 : 0;
        if (run > 3 || (run > 1 && (data[i - 1] & 0xFE) == 0xC2 && data[i] < 0xC0))
            return fail(err, "line %zu: the file is neither Unicode nor Windows-1252 throughout; save it as UTF-8",
                        line);
    }
    return BCI_OK;
}

bci_status json_parse(const file_view *file, cJSON **out, bci_error *err) {
    decoded_text text;
    bci_status status = text_decode(file, NULL, &text, err);
    if (status == BCI_OK && text.guessed)
        status = check_western(file, err);
    if (status == BCI_OK)
        status = parse_text(text.all, out, err);
    text_free(&text);
    return status;
}

bci_status json_load(const char *path, cJSON **out, bci_error *err) {
    file_view file;
    TRY(file_open(path, &file, err));
    bci_status status = json_parse(&file, out, err);
    file_close(&file);
    return fail_at(err, status, "%s", path);
}

bci_status json_save(const char *path, const cJSON *root, bci_error *err) {
    char *text = cJSON_Print(root);
    if (!text)
        return fail_memory(err);
    size_t length = strlen(text);
    text[length] = '\n';
    bci_status status = file_write(path, text, length + 1, err);
    free(text);
    return status;
}
