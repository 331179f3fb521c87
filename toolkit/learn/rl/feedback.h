/* Training a model's policy further on what the pilot said during recorded flights. */
#ifndef TOOLKIT_LEARN_RL_FEEDBACK_H
#define TOOLKIT_LEARN_RL_FEEDBACK_H

#include "core/base/buffer.h"
#include "core/engine/model.h"

typedef struct feedback_request {
    const char *const *flights; /* [flight_count] XDF files of bci-runtime --record */
    size_t flight_count;
    const char *const *actions; /* [class] the action that each class did, by which overrides name it */
    size_t rounds;              /* the most updates */
} feedback_request;

/* Of the choices that were judged, how many the policy would make. */
typedef struct feedback_share {
    size_t judged, before, after;
} feedback_share;

typedef struct feedback_result {
    feedback_share wanted;   /* approved, or asked for by an override */
    feedback_share unwanted; /* rejected or overridden */
    size_t others, others_changed;
} feedback_result;

/* Changes the model's policy in place, and appends the new model's file to `file`. Errors name the flight. */
bci_status feedback_learn(bci_model *model, const feedback_request *request, buffer *file, feedback_result *result,
                          bci_error *err);

#endif
