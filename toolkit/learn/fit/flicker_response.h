/* A model of the response to a flickering keyboard, which takes most of the noise out of the keys' mean windows.
 *
 * The response is a sum of lines: the harmonics of a key's frequency, and their mirror images below the screen's
 * refresh rate. Once the key's phase and the latency are turned back, a line's amplitude and phase change slowly from
 * key to key, so they are smoothed over frequency as a Gaussian process. Keys of one phase share a small latency of
 * their own: they are often a row, and a screen draws its rows one after another. The latencies and the time that the
 * response takes to build up are those that make the means likeliest. */
#ifndef TOOLKIT_LEARN_FIT_FLICKER_RESPONSE_H
#define TOOLKIT_LEARN_FIT_FLICKER_RESPONSE_H

#include "toolkit/learn/fitter.h"

/* Replaces means[class][length][channel], whose noise is white with a variance of 1, by the model's. It reads the
 * stage's settings "frequencies", "phases", "harmonics" and "refresh". */
bci_status flicker_response_fit(const fit_job *job, double *means, size_t length, bci_error *err);

#endif
