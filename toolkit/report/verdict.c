/* The report's opening: which pipeline, how sure, and whether it is fit for live use. */
#include "toolkit/evaluate/fold/live_score.h"
#include "toolkit/report/parts.h"
#include "toolkit/report/phrases.h"

#include <math.h>
#include <string.h>

/* What "fit" means, unless the pipeline has a budget of its own. */
#define MOST_FALSE_PER_MINUTE 2.0
#define MOST_MISSED 0.2
#define LEAST_CUED_ACCURACY 0.7

static const char *say_best(writer *w, const cJSON *report, const cJSON *winner) {
    double auc = number_at(winner, "auc");
    bool few = count_at(report, "subjects") > 1 && settings_is(winner, "intervals_over", "trials");
    return writer_format(w, "%s %s: balanced accuracy %.3f (95 %% interval %s%s; chance is %.2f)%s.",
                         text_at(winner, "name"), count_at(report, "pipelines") > 1 ? "scores best" : "was scored",
                         number_at(winner, "balanced_accuracy"),
                         words_interval(w, interval_at(winner, "balanced_accuracy_interval")),
                         few ? ", for these few subjects alone" : "", number_at(winner, "chance"),
                         isnan(auc) ? "" : writer_format(w, ", AUC %.3f", auc));
}

static const char *say_lead(writer *w, const cJSON *report) {
    cJSON *close = cJSON_CreateArray();
    size_t rivals = 0;
    EACH (one, report, "comparisons") {
        if (settings_bool(item_named(field(report, "pipelines"), text_at(one, "name")), "control"))
            continue;
        rivals++;
        if (!(number_at(one, "corrected_p") <= SIGNIFICANT && number_at(one, "lead") > 0))
            put_text(w, close, NULL, text_at(one, "name"));
    }
    /* A test of signs over fewer than six subjects cannot reach significance, however large the lead. */
    size_t people = count_at(report, "subjects");
    const char *why = people > 1 && people < 6 ? ": so few subjects cannot show otherwise" : "";
    const char *text = count_at(close, "")
                           ? writer_format(w, " Its lead over %s could be luck%s.", words_list(w, close), why)
                       : rivals ? " Its lead over every other pipeline is more than luck."
                                : "";
    cJSON_Delete(close);
    return text;
}

static const char *say_sure(writer *w, const cJSON *report, const cJSON *winner) {
    double p = number_at(winner, "corrected_p");
    if (isnan(p))
        return writer_format(w,
                             "There are too few independent trials for any claim (%.0f in all); windows of one trial "
                             "do not count apart. Record more trials of each class.",
                             number_at(winner, "trials"));
    if (p > SIGNIFICANT)
        return writer_format(w, "Guessing could have done as well (%s, %.0f trials).", words_p(w, p),
                             number_at(winner, "trials"));
    const char *among = words_among(w, settings_size(winner, "subjects_above_chance"), report);
    const char *doubt = interval_at(winner, "balanced_accuracy_interval").low > number_at(winner, "chance")
                            ? ""
                            : " Its balanced accuracy alone is not surely above chance.";
    return writer_format(w, "That is more than guessing gives (%s, %.0f trials)%s%s.%s%s", words_p(w, p),
                         number_at(winner, "trials"), *among ? "; tested one by one, it holds" : "", among, doubt,
                         say_lead(w, report));
}

static double budget_of(const cJSON *entry) {
    return isnan(number_at(entry, "budget")) ? MOST_FALSE_PER_MINUTE : number_at(entry, "budget");
}

static bool lacks_a_command(const cJSON *report, const cJSON *one) {
    const cJSON *recall = first_at(one, "recall");
    const cJSON *name = first_at(item_named(field(report, "subjects"), text_at(one, "name")), "classes");
    for (; recall && name; recall = recall->next, name = name->next)
        if (number_of(recall) == 0 && live_moves(field(report, "experiment.idle"), text_in(name)))
            return true;
    return false;
}

static bool suits(const cJSON *report, const cJSON *one, double budget) {
    if (!(number_at(one, "p") <= SIGNIFICANT))
        return false;
    if (!field(one, "live"))
        return number_at(one, "balanced_accuracy") >= LEAST_CUED_ACCURACY;
    return !lacks_a_command(report, one) && number_at(one, "live.false_per_minute") <= budget &&
           number_at(one, "live.missed") <= MOST_MISSED * number_at(one, "live.trials");
}

/* One that could explain the winner's score. The order cannot: no stage is told the labels before. */
static const char *open_shortcut(const cJSON *report, const cJSON *winner) {
    EACH (entry, report, "audit")
        if (settings_bool(entry, "found") && strcmp(text_at(entry, "name"), "order") != 0 &&
            place_in(field(entry, "unfiltered_pipelines"), text_at(winner, "name")) >= 0 &&
            number_at(entry, "auc") >= number_at(winner, "auc") - 0.1)
            return text_at(entry, "name");
    return NULL;
}

static const char *say_live(writer *w, const cJSON *report, const cJSON *winner, const char **answer) {
    size_t fit = 0;
    EACH (one, winner, "subjects")
        fit += suits(report, one, budget_of(winner));
    *answer = "no";
    if (!(number_at(winner, "corrected_p") <= SIGNIFICANT))
        return "Not fit for live use on this evidence.";
    if (open_shortcut(report, winner))
        return writer_format(
            w,
            "Not fit for live use on this evidence: the shortcut \"%s\" scores about as well or better, "
            "and the pipeline may have learnt it.",
            open_shortcut(report, winner));
    const char *among = words_among(w, fit, report);
    if (!field(winner, "live")) {
        *answer = fit ? "cued" : "no";
        return writer_format(w, "%s It decides only after a cue, so it was not replayed as if live.",
                             fit ? writer_format(w,
                                                 "Fit for cued use%s, where it is right at least %.0f %% of the time.",
                                                 among, 100 * LEAST_CUED_ACCURACY)
                                 : writer_format(w,
                                                 "Not fit for live use: it is right less than %.0f %% of the time, or "
                                                 "not surely above chance.",
                                                 100 * LEAST_CUED_ACCURACY));
    }
    *answer = fit == 0 ? "no" : fit < count_at(winner, "subjects") ? "some" : "yes";
    return writer_format(
        w,
        "%s for live use%s. Replayed as if live%s, it gives %.3g false commands a minute (the limit is "
        "%g) and misses %.0f of %.0f commands (the limit is %.0f %%).%s",
        fit ? "Fit" : "Not fit", fit ? among : "", *among ? " on all subjects" : "",
        number_at(winner, "live.false_per_minute"), budget_of(winner), number_at(winner, "live.missed"),
        number_at(winner, "live.trials"), 100 * MOST_MISSED,
        !fit && isnan(number_at(winner, "budget")) ? " A \"false_commands\" budget tunes its rules." : "");
}

void put_verdict(writer *w, cJSON *report) {
    const cJSON *winner = cJSON_IsString(field(report, "winner"))
                              ? item_named(field(report, "pipelines"), text_at(report, "winner"))
                              : NULL;
    cJSON *verdict = put_object(w, report, "verdict"), *lines = put_list(w, verdict, "text");
    const char *answer = "no";
    put_text(w, lines, NULL, winner ? say_best(w, report, winner) : "Every pipeline is a control, so none wins.");
    if (winner) {
        put_text(w, lines, NULL, say_sure(w, report, winner));
        put_text(w, lines, NULL, say_live(w, report, winner, &answer));
    }
    size_t lacking = 0;
    EACH (one, winner, "subjects")
        lacking += field(one, "live") && lacks_a_command(report, one);
    if (lacking > 0 && number_at(winner, "corrected_p") <= SIGNIFICANT)
        put_text(w, lines, NULL,
                 writer_format(w, "It never recognises one of the commands%s.", words_among(w, lacking, report)));
    if (strcmp(answer, "no") != 0 && !field(report, "audit"))
        put_text(w, lines, NULL,
                 "The audit was left out, so a shortcut such as the eyes or the time could explain this.");
    put_task_verdict(w, lines, report);
    if (cJSON_IsTrue(field(report, "data.simulated")))
        put_text(w, lines, NULL, "The data are simulated: these scores say nothing about any person or device.");
    put_bool(w, verdict, "above_chance", number_at(winner, "corrected_p") <= SIGNIFICANT);
    put_text(w, verdict, "live", answer);
}
