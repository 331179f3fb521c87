/* The input is plain text, encrypted here, as a fuzzer cannot find its way through AES. The first byte chooses the
 * headset. A short input is repeated to fill the trial. */
#include "runtime/sources/emotiv_codec.h"

#include <openssl/evp.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { REPORTS = 2 * EMOTIV_TRIAL_REPORTS };

static void encrypt(unsigned headset, uint8_t *reports, int size) {
    static const char keys[][17] = {"z\0yTx\x10wBz\0yHx\0wP", "zyyxxxywzwyywwyz", "zywwyzywzwxyzyyx"};
    EVP_CIPHER_CTX *cipher = EVP_CIPHER_CTX_new();
    if (!EVP_EncryptInit_ex(cipher, EVP_aes_128_ecb(), NULL, (const uint8_t *)keys[headset], NULL) ||
        !EVP_EncryptUpdate(cipher, reports, &size, reports, size))
        abort();
    EVP_CIPHER_CTX_free(cipher);
    for (int i = 0; headset == EMOTIV_X && i < size; i++)
        reports[i] ^= 0x55;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2)
        return 0;
    uint8_t reports[REPORTS * EMOTIV_REPORT];
    for (size_t i = 0; i < sizeof reports; i++) /* with a counter that runs, unless the input undoes it */
        reports[i] = (uint8_t)(data[1 + i % (size - 1)] + (i % EMOTIV_REPORT ? 0 : i / EMOTIV_REPORT));
    encrypt(data[0] % 3, reports, sizeof reports);
    emotiv_decoder d;
    bool opened = emotiv_open(&d, "wxyz", reports, NULL) == BCI_OK;
    for (size_t i = 0; opened && i < REPORTS; i++) {
        emotiv_reading r = emotiv_decode(&d, reports + i * EMOTIV_REPORT);
        double quality, charge = emotiv_battery(&d, &r);
        if (emotiv_contact(&d, &r, &quality) >= EMOTIV_ELECTRODES || quality < 0 || quality > 1 || charge < 0 ||
            charge > 1 || d.rate > 256 || d.motion_rate > 256)
            abort();
    }
    emotiv_close(&d);
    return 0;
}
