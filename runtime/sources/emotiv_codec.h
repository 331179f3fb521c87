/* The encrypted reports of Emotiv's EPOC, EPOC+ and EPOC X. The maker publishes no protocol, and nothing on the USB
 * tells the models apart, so the key, the layout and the rates are found by trial. */
#ifndef RUNTIME_SOURCES_EMOTIV_CODEC_H
#define RUNTIME_SOURCES_EMOTIV_CODEC_H

#include "core/base/fail.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { EMOTIV_REPORT = 32, EMOTIV_ELECTRODES = 14, EMOTIV_MOTION_VALUES = 9, EMOTIV_TRIAL_REPORTS = 64 };

typedef enum emotiv_layout {
    EMOTIV_14_BITS, /* the EPOC, and an EPOC+ in that mode: 128 Hz, and 129 reports in a cycle of the counter */
    EMOTIV_PLUS,
    EMOTIV_X
} emotiv_layout;

typedef struct emotiv_reading {
    enum { EMOTIV_JUNK, EMOTIV_EEG, EMOTIV_MOTION } kind;
    unsigned counter;
    int32_t values[EMOTIV_ELECTRODES]; /* counts: electrodes in the order of the wire, or the motion values */
    int32_t gyroscope[2];              /* 14-bit layout only */
    int32_t status;                    /* see emotiv_contact and emotiv_battery */
    uint8_t first_byte;
    bool padded; /* the unused bits of the 14-bit layout are zero */
} emotiv_reading;

/* A decrypted report. */
emotiv_reading emotiv_parse(emotiv_layout layout, const uint8_t plain[EMOTIV_REPORT]);

typedef struct emotiv_decoder {
    emotiv_layout layout;
    const char *model;
    unsigned rate, motion_rate; /* the least that fit the counters so far; the second is 0 without motion reports */
    /* Private: */
    struct evp_cipher_ctx_st *cipher;
    bool padded;
    unsigned accepted[3], seen[3], runs[3];
} emotiv_decoder;

/* Tries every known key, made from the dongle's serial number, on EMOTIV_TRIAL_REPORTS reports laid end to end. Fails
 * with BCI_ERROR_SYSTEM if none fits. Call emotiv_close either way. */
bci_status emotiv_open(emotiv_decoder *d, const char *serial, const uint8_t *reports, bci_error *err);
void emotiv_close(emotiv_decoder *d);

/* Decrypts and parses, without judging. */
emotiv_reading emotiv_decrypt(const emotiv_decoder *d, const uint8_t report[EMOTIV_REPORT]);
/* The same for the next report of a stream. There is no checksum, so one whose counter does not follow is junk. After
 * a second of reports, the rates are right. */
emotiv_reading emotiv_decode(emotiv_decoder *d, const uint8_t report[EMOTIV_REPORT]);

double emotiv_microvolts(emotiv_layout layout, int32_t count);
/* The electrode whose contact an EEG report tells, in the order of the wire, or -1; and that contact, from 0 to 1. */
int emotiv_contact(const emotiv_decoder *d, const emotiv_reading *r, double *quality);
/* The charge from 0 to 1, or NaN if the report does not tell it or its scale is not known (EPOC X). */
double emotiv_battery(const emotiv_decoder *d, const emotiv_reading *r);

#endif
