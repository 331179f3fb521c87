/* The parts of liblsl that we use. It is loaded at run time, as few distributions package it. */
#ifndef RUNTIME_LINKS_LSL_LIBRARY_H
#define RUNTIME_LINKS_LSL_LIBRARY_H

#include "core/base/fail.h"

#include <stdint.h>

enum { LSL_FLOAT = 1, LSL_STRING = 3, LSL_TIMEOUT = -1 };

typedef struct lsl_info lsl_info;
typedef struct lsl_inlet lsl_inlet;
typedef struct lsl_outlet lsl_outlet;
typedef struct lsl_resolver lsl_resolver;
typedef struct lsl_node lsl_node;

/* Each is the library's function of that name after "lsl_". */
typedef struct lsl_library {
    double (*local_clock)(void);
    lsl_resolver *(*create_continuous_resolver_byprop)(const char *property, const char *value, double forget_after);
    int32_t (*resolver_results)(lsl_resolver *, lsl_info **found, uint32_t most);
    void (*destroy_continuous_resolver)(lsl_resolver *);
    const char *(*get_name)(lsl_info *);
    const char *(*get_type)(lsl_info *);
    const char *(*get_source_id)(lsl_info *);
    int32_t (*get_channel_count)(lsl_info *);
    int32_t (*get_channel_format)(lsl_info *);
    double (*get_nominal_srate)(lsl_info *);
    lsl_inlet *(*create_inlet)(lsl_info *, int32_t most_seconds, int32_t most_chunk, int32_t recover);
    lsl_info *(*get_fullinfo)(lsl_inlet *, double timeout, int32_t *problem);
    double (*time_correction)(lsl_inlet *, double timeout, int32_t *problem);
    double (*pull_sample_f)(lsl_inlet *, float *values, int32_t count, double timeout, int32_t *problem);
    double (*pull_sample_str)(lsl_inlet *, char **texts, int32_t count, double timeout, int32_t *problem);
    lsl_info *(*create_streaminfo)(const char *name, const char *type, int32_t channels, double rate, int32_t format,
                                   const char *source_id);
    lsl_outlet *(*create_outlet)(lsl_info *, int32_t chunk, int32_t most_seconds);
    int32_t (*push_sample_ft)(lsl_outlet *, const float *values, double stamp);
    int32_t (*push_sample_strt)(lsl_outlet *, const char **texts, double stamp);
    void (*destroy_streaminfo)(lsl_info *);
    void (*destroy_inlet)(lsl_inlet *);
    void (*destroy_outlet)(lsl_outlet *);
    void (*destroy_string)(char *);
    lsl_node *(*get_desc)(lsl_info *);
    lsl_node *(*child)(lsl_node *, const char *name);
    lsl_node *(*next_sibling_n)(lsl_node *, const char *name);
    lsl_node *(*append_child)(lsl_node *, const char *name);
    lsl_node *(*append_child_value)(lsl_node *, const char *name, const char *value);
    const char *(*child_value_n)(lsl_node *, const char *name);
} lsl_library;

/* Starts no thread and opens no socket. The library stays loaded for good. Fails with BCI_ERROR_INPUT. */
bci_status lsl_load(lsl_library *lsl, bci_error *err);

#endif
