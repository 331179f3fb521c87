#include "toolkit/data/files/checksum.h"

#include <openssl/evp.h>
#include <stdio.h>

#include "core/os/path.h"

static bci_status digest_file(EVP_MD_CTX *context, const char *path, bci_error *err) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return fail_errno(err, "%s: cannot open it", path);
    char block[1 << 16];
    bool ok = true;
    while (ok && !feof(file))
        ok = EVP_DigestUpdate(context, block, fread(block, 1, sizeof block, file)) && !ferror(file);
    bci_status status = ok ? BCI_OK : fail_errno(err, "%s: cannot read it", path);
    fclose(file);
    return status;
}

static bci_status digest_files(EVP_MD_CTX *context, const listing *paths, char hex[65], bci_error *err) {
    unsigned char digest[32];
    if (!context || !EVP_DigestInit_ex(context, EVP_sha256(), NULL))
        return fail_memory(err);
    for (size_t i = 0; i < paths->count; i++)
        TRY(digest_file(context, paths->names[i], err));
    if (!EVP_DigestFinal_ex(context, digest, NULL))
        return fail_memory(err);
    for (size_t i = 0; i < sizeof digest; i++)
        snprintf(hex + 2 * i, 3, "%02x", digest[i]);
    return BCI_OK;
}

bci_status checksum_files(const listing *paths, char hex[65], bci_error *err) {
    hex[0] = '\0';
    for (size_t i = 0; i < paths->count; i++)
        if (file_exists(paths->names[i]) && !file_is_regular(paths->names[i]))
            return BCI_OK;
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bci_status status = digest_files(context, paths, hex, err);
    EVP_MD_CTX_free(context);
    return status;
}
