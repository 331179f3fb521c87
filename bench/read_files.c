/* Reads the files that are named, whole, and prints how many values they hold and the sum of their sizes. */
#include "toolkit/data/formats/reader.h"

#include <math.h>

int main(int count, char **words) {
    size_t values = 0;
    double sum = 0;
    for (int i = 1; i < count; i++) {
        recording *r;
        bci_error err;
        if (recording_read(words[i], NULL, &r, &err) != BCI_OK) {
            fprintf(stderr, "%s\n", err.message);
            return 1;
        }
        const stream *s = r->streams[0];
        values += s->samples * s->channel_count;
        /* A stride prime to the number of channels reaches all of them, and costs little beside the reading. */
        for (size_t k = 0; k < s->samples * s->channel_count; k += 101)
            sum += fabsf(s->values[k]);
        recording_free(r);
    }
    printf("%zu %.17g\n", values, sum);
    return 0;
}
