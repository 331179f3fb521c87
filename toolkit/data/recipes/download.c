#include "toolkit/data/recipes/download.h"

#include <ctype.h>
#include <curl/curl.h>
#include <errno.h>
#include <string.h>

#include "core/os/file.h"

enum { PATIENCE_SECONDS = 30, MAX_REDIRECTS = 10 };

typedef struct transfer {
    downloader *d;
    FILE *file;
    int write_errno;
} transfer;

static size_t receive(char *data, size_t size, size_t count, void *context) {
    transfer *t = context;
    size_t written = fwrite(data, size, count, t->file);
    t->write_errno = errno;
    t->d->bytes += written;
    t->d->progress(t->d->context);
    return written;
}

bci_status downloader_open(downloader *d, bci_error *err) {
    CURL *curl = d->curl = curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK ? curl_easy_init() : NULL;
    bool failed = !curl || curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive) ||
                  curl_easy_setopt(curl, CURLOPT_USERAGENT, "bci/" BCI_VERSION) ||
                  curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L) ||
                  curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L) ||
                  curl_easy_setopt(curl, CURLOPT_MAXREDIRS, (long)MAX_REDIRECTS) ||
                  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)PATIENCE_SECONDS) ||
                  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L) ||
                  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)PATIENCE_SECONDS);
    return failed ? fail_system(err, "cannot start libcurl") : BCI_OK;
}

void downloader_close(downloader *d) {
    curl_easy_cleanup(d->curl);
    curl_global_cleanup();
    d->curl = NULL;
}

static CURLcode perform(transfer *t, const char *address, curl_off_t from) {
    CURL *curl = t->d->curl;
    if (curl_easy_setopt(curl, CURLOPT_URL, address) || curl_easy_setopt(curl, CURLOPT_WRITEDATA, t) ||
        curl_easy_setopt(curl, CURLOPT_RESUME_FROM_LARGE, from))
        return CURLE_OUT_OF_MEMORY;
    return curl_easy_perform(curl);
}

static bci_status complete(transfer *t, const char *address, const char *path, bci_error *err) {
    CURLcode result = perform(t, address, (curl_off_t)file_seek_end(t->file));
    bool cannot_resume = result == CURLE_RANGE_ERROR || result == CURLE_BAD_DOWNLOAD_RESUME;
    if (cannot_resume && file_make_empty(t->file))
        result = perform(t, address, 0);
    long code = 0;
    curl_easy_getinfo(t->d->curl, CURLINFO_RESPONSE_CODE, &code);
    t->d->not_found = result == CURLE_FILE_COULDNT_READ_FILE || (result == CURLE_HTTP_RETURNED_ERROR && code == 404);
    if (result == CURLE_WRITE_ERROR)
        return fail_system(err, "%s: cannot write it: %s", path, strerror(t->write_errno));
    if (t->d->not_found)
        return fail_system(err, "%s: there is no such file; give --mirror a folder or an address that has it", address);
    if (result == CURLE_HTTP_RETURNED_ERROR)
        return fail_system(err, "%s: the server answered with status %ld; try later, or give --mirror", address, code);
    if (result != CURLE_OK)
        return fail_system(err, "%s: %s; run the command again to go on from here, or give --mirror", address,
                           curl_easy_strerror(result));
    return BCI_OK;
}

bci_status download(downloader *d, const char *address, const char *path, bci_error *err) {
    d->not_found = false;
    if (strncmp(address, "https://", 8) != 0 && strncmp(address, "http://", 7) != 0 &&
        strncmp(address, "file://", 7) != 0)
        return fail(err, "%s: an address must start with https://, http:// or file://", address);
    transfer t = {d, fopen(path, "abe")};
    if (!t.file)
        return fail_errno(err, "%s: cannot write it", path);
    bci_status status = complete(&t, address, path, err);
    if (fclose(t.file) != 0 && status == BCI_OK)
        return fail_errno(err, "%s: cannot write it", path);
    return status;
}

char *address_escape(arena *a, const char *text, const char *kept) {
    char *escaped = arena_alloc(a, strlen(text) + 1, 3), *to = escaped;
    for (const unsigned char *c = (const unsigned char *)text; escaped && *c; c++)
        to += snprintf(to, 4, isalnum(*c) || strchr("-._~", *c) || strchr(kept, *c) ? "%c" : "%%%02X", *c);
    return escaped;
}
