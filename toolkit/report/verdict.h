/* The verdict on a study: which pipeline won, how sure that is, and whether it is fit for live use. */
#ifndef TOOLKIT_REPORT_VERDICT_H
#define TOOLKIT_REPORT_VERDICT_H

#include "toolkit/evaluate/results/study_result.h"
#include "toolkit/report/fields.h"

/* What "fit" means. A pipeline's own budget replaces the first. */
#define MOST_FALSE_PER_MINUTE 2.0
#define MOST_MISSED 0.2
#define MOST_WITHHELD 0.2
#define LEAST_CUED_ACCURACY 0.7

typedef enum fitness {
    NOT_FIT,
    FIT_WITH_CUES, /* it decides only after a cue, and does that well for at least one subject */
    FIT_FOR_SOME,  /* fit for live use by some of the subjects */
    FIT_FOR_LIVE_USE
} fitness;

/* The reasons against live use. With none, it is fit. */
typedef struct objections {
    bool not_above_chance, too_much_withheld;
    bool inaccurate; /* only for a pipeline that needs cues; the next three are for the others */
    bool lacks_a_command, too_many_false_commands, too_many_missed;
} objections;

typedef struct verdict {
    const pipeline_result *winner; /* NULL if every pipeline is a control */
    bool above_chance;
    fitness fitness;
    shortcut open_shortcut; /* one that could explain the winner's score; SHORTCUT_COUNT if there is none */
    objections *objections; /* [subject] to the winner's model; NULL without a winner */
    size_t fit_subjects;    /* those with no objection */
    text_list sentences;    /* all this in words */
} verdict;

/* What one exported model is told about itself. */
typedef struct model_verdict {
    bool fit;
    const char *text;
} model_verdict;

/* It lasts as long as the writer and the result. */
verdict verdict_of(writer *w, const study_result *result);
/* Judges one subject's model by its own scores alone. */
objections objections_to(const model_result *model, const pipeline *p);
/* The same, and by what the report holds against its pipeline: chance, a shortcut, or being a control. */
model_verdict model_verdict_of(writer *w, const study_result *result, const pipeline_result *pooled,
                               const model_result *model);
/* The larger of the shares of the scored decisions and of the replayed time. */
double most_withheld(const performance *figures);
/* The false commands a minute that a pipeline may give. */
double false_command_limit(const pipeline *p);
/* Words a verdict whose other fields are set. */
text_list verdict_sentences(writer *w, const study_result *result, const verdict *judged);

#endif
