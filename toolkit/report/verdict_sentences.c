/* The verdict in words, which open the report. */
#include "toolkit/report/phrases.h"
#include "toolkit/report/verdict.h"
#include "toolkit/report/warnings.h"

#include <math.h>

static const char *say_best(writer *w, const study_result *result) {
    const performance *best = &result->winner->figures;
    bool few = result->subject_count > 1 && !result->winner->intervals_over_subjects;
    return writer_format(w, "%s %s: balanced accuracy %.3f (95 %% interval %s%s; chance is %.2f)%s.",
                         result->winner->pipeline->name, result->pipeline_count > 1 ? "scores best" : "was scored",
                         best->scores.balanced_accuracy, words_interval(w, best->balanced_accuracy_interval),
                         few ? ", for these few subjects alone" : "", best->chance,
                         isnan(best->scores.auc) ? "" : writer_format(w, ", AUC %.3f", best->scores.auc));
}

static const char *say_lead(writer *w, const study_result *result) {
    text_list close = {0};
    size_t rivals = 0;
    for (const comparison *one = result->comparisons; one < result->comparisons + result->comparison_count; one++) {
        if (one->other->figures.control)
            continue;
        rivals++;
        if (!(one->corrected_p <= SIGNIFICANT && one->lead > 0))
            writer_add(w, &close, one->other->pipeline->name);
    }
    if (close.count == 0)
        return rivals ? " Its lead over every other pipeline is more than luck." : "";
    /* A test of signs over fewer than six subjects cannot reach significance, however large the lead. */
    bool too_few = result->subject_count > 1 && result->subject_count < 6;
    return writer_format(w, " Its lead over %s could be luck%s.", words_texts(w, &close),
                         too_few ? ": so few subjects cannot show otherwise" : "");
}

static const char *say_sure(writer *w, const study_result *result) {
    const performance *best = &result->winner->figures;
    double p = result->winner->corrected_p;
    if (isnan(p))
        return writer_format(w,
                             "There are too few independent trials for any claim (%zu in all); windows of one trial "
                             "do not count apart. Record more trials of each class.",
                             best->trials);
    if (p > SIGNIFICANT)
        return writer_format(w, "Guessing could have done as well (%s, %zu trials).", words_p(w, p), best->trials);
    const char *among = words_among(w, result->winner->subjects_above_chance, result->subject_count);
    const char *doubt = best->balanced_accuracy_interval.low > best->chance
                            ? ""
                            : " Its balanced accuracy alone is not surely above chance.";
    return writer_format(w, "That is more than guessing gives (%s, %zu trials)%s%s.%s%s", words_p(w, p), best->trials,
                         *among ? "; tested one by one, it holds" : "", among, doubt, say_lead(w, result));
}

static const char *say_cued(writer *w, bool fit, const char *among) {
    double percent = 100 * LEAST_CUED_ACCURACY;
    const char *answer =
        fit ? writer_format(w, "Fit for cued use%s, where it is right at least %.0f %% of the time.", among, percent)
            : writer_format(w,
                            "Not fit for live use: it is right less than %.0f %% of the time, not surely above chance, "
                            "or withheld too often.",
                            percent);
    return writer_format(w, "%s It decides only after a cue, so it was not replayed as if live.", answer);
}

static const char *say_live(writer *w, const study_result *result, const verdict *judged) {
    if (!judged->above_chance)
        return "Not fit for live use on this evidence.";
    if (judged->open_shortcut != SHORTCUT_COUNT)
        return writer_format(
            w,
            "Not fit for live use on this evidence: the shortcut \"%s\" scores about as well or better, "
            "and the pipeline may have learnt it.",
            shortcut_name(judged->open_shortcut));
    const live_figures *live = &judged->winner->figures.live;
    const pipeline *best = judged->winner->pipeline;
    const char *among = words_among(w, judged->fit_subjects, result->subject_count);
    bool fit = judged->fitness != NOT_FIT;
    if (!live->replayed)
        return say_cued(w, fit, among);
    return writer_format(
        w,
        "%s for live use%s. Replayed as if live%s, it gives %.3g false commands a minute (the limit is "
        "%g) and misses %zu of %zu commands (the limit is %.0f %%).%s",
        fit ? "Fit" : "Not fit", fit ? among : "", *among ? " on all subjects" : "", live->false_per_minute,
        false_command_limit(best), live->missed, live->trials, 100 * MOST_MISSED,
        !fit && isnan(best->budget) && live->false_per_minute > MOST_FALSE_PER_MINUTE
            ? " To get fewer false commands, add this to the pipeline in the experiment: \"false_commands\": 2"
            : "");
}

static void add_lacking_commands(writer *w, text_list *lines, const study_result *result, const verdict *judged) {
    size_t lacking = 0;
    for (size_t i = 0; i < result->subject_count; i++)
        lacking += judged->objections[i].lacks_a_command;
    if (lacking > 0 && judged->above_chance)
        writer_add(w, lines,
                   writer_format(w, "It never recognises one of the commands%s.",
                                 words_among(w, lacking, result->subject_count)));
}

static void add_averaging(writer *w, text_list *lines, const performance *best) {
    if (best->averaged)
        writer_add(w, lines,
                   writer_format(w,
                                 "These scores average each trial's decisions, but the exported model does not "
                                 "average. Its single decisions have an accuracy of %.3f (balanced %.3f) and an AUC of "
                                 "%s, and its fitness is judged by them.",
                                 best->single.accuracy, best->single.balanced_accuracy,
                                 words_number(w, best->single.auc, 3)));
}

static void add_withholding(writer *w, text_list *lines, const study_result *result, const verdict *judged) {
    size_t count = 0;
    double most = 0;
    for (size_t i = 0; i < result->subject_count; i++) {
        count += judged->objections[i].too_much_withheld;
        most = fmax(most, most_withheld(&result->subjects[i].models[judged->winner->index].figures));
    }
    if (count > 0)
        writer_add(w, lines,
                   writer_format(w,
                                 "The guard withholds too many decisions%s: %s%.0f %% (the limit is %.0f %%). Look for "
                                 "faulty channels in the test recordings with bci info.",
                                 words_among(w, count, result->subject_count), count > 1 ? "up to " : "", 100 * most,
                                 100 * MOST_WITHHELD));
}

/* Names the best pipeline at the closed-loop task, if the task has one figure that decides. */
static void add_task_winner(writer *w, text_list *lines, const study_result *result) {
    const closed_task *task = closed_task_of(settings_get(result->study->experiment->json, "task"));
    if (!task || !task->figures->decides)
        return;
    const pipeline_result *best = NULL;
    double most = 0;
    for (const pipeline_result *one = result->pipelines; one < result->pipelines + result->pipeline_count; one++) {
        double value = task_figure_value(task->figures, &one->figures.task);
        if (!one->figures.control && value > most) {
            best = one;
            most = value;
        }
    }
    if (best)
        writer_add(w, lines,
                   writer_format(w, "In the %s task, %s gives the most %s: %.*f.", task->kind->name,
                                 best->pipeline->name, task->figures->heading, task->figures->digits, most));
}

text_list verdict_sentences(writer *w, const study_result *result, const verdict *judged) {
    text_list lines = {0};
    if (judged->winner) {
        writer_add(w, &lines, say_best(w, result));
        writer_add(w, &lines, say_sure(w, result));
        add_averaging(w, &lines, &judged->winner->figures);
        writer_add(w, &lines, say_live(w, result, judged));
        add_withholding(w, &lines, result, judged);
        add_lacking_commands(w, &lines, result, judged);
    } else {
        writer_add(w, &lines, "Every pipeline is a control, so none wins.");
    }
    if (judged->above_chance && !result->study->audit)
        writer_add(w, &lines, "The audit was left out, so a shortcut such as the eyes or the time could explain this.");
    add_task_winner(w, &lines, result);
    if (result->study->corpus->simulated)
        writer_add(w, &lines, "The data are simulated: these scores say nothing about any person or device.");
    return lines;
}
