#include "toolkit/report/view/describe.h"

#include "core/base/settings.h"
#include "toolkit/data/inspect/survey.h"
#include "toolkit/data/labels/label_counts.h"

#include <math.h>
#include <time.h>

/* NaN becomes null. */
static bool put_number(cJSON *object, const char *name, double value) {
    return json_put(object, name, cJSON_CreateNumber(value));
}

static bool put_text(cJSON *object, const char *name, const char *text) {
    return json_put(object, name, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

/* NULL if memory runs out; putting anything into that fails in turn. */
static cJSON *add_object(cJSON *list) {
    cJSON *object = cJSON_CreateObject();
    return json_put(list, NULL, object) ? object : NULL;
}

static bool put_channel(cJSON *list, const channel *c, const channel_survey *v, double activity) {
    cJSON *o = add_object(list);
    return put_text(o, "name", c->name) && put_text(o, "unit", c->unit) &&
           put_text(o, "kind", channel_kind_name(c->kind)) && (!c->bad || cJSON_AddTrueToObject(o, "bad")) &&
           put_number(o, "mean", v->mean) && put_number(o, "deviation", v->deviation) &&
           put_number(o, "min", v->least) && put_number(o, "max", v->most) && put_number(o, "activity", activity) &&
           put_number(o, "missing", (double)v->missing) &&
           put_text(o, "fault", v->fault ? fault_name(v->fault) : NULL) &&
           (v->share == 0 || put_number(o, "fault_share", v->share));
}

static bool put_stream(cJSON *list, const stream *s, const survey *v) {
    cJSON *o = add_object(list);
    bool ok = put_text(o, "name", s->name) && put_number(o, "rate", s->rate) &&
              put_number(o, "samples", (double)s->samples) && put_number(o, "measured_rate", v->measured_rate) &&
              put_number(o, "gaps", (double)v->gaps) && put_number(o, "lost_samples", v->lost) &&
              put_number(o, "longest_gap", v->longest_gap) && put_number(o, "mains", v->mains ? v->mains : NAN) &&
              put_number(o, "offset", v->offset);
    cJSON *channels = cJSON_AddArrayToObject(o, "channels");
    for (size_t c = 0; c < s->channel_count && ok; c++)
        ok = put_channel(channels, &s->channels[c], &v->channels[c], v->spectrum.activity[c]);
    return ok;
}

static bool put_events(cJSON *out, arena *a, const recording *r) {
    size_t count;
    const class_count *classes = classes_count(a, r->events, r->event_count, &count);
    cJSON *class_list = cJSON_AddArrayToObject(out, "classes"), *events = cJSON_AddArrayToObject(out, "events");
    bool ok = classes && class_list && events;
    for (size_t i = 0; i < count && ok; i++) {
        cJSON *o = add_object(class_list);
        ok = put_text(o, "label", classes[i].label) && put_number(o, "events", (double)classes[i].events) &&
             put_number(o, "seconds", classes[i].seconds);
    }
    for (size_t i = 0; i < r->event_count && ok; i++) {
        cJSON *o = add_object(events);
        ok = put_number(o, "onset", r->events[i].onset) && put_number(o, "duration", r->events[i].duration) &&
             put_text(o, "label", r->events[i].label);
    }
    return ok;
}

static bool put_origin(cJSON *out, const recording *r) {
    char date[32];
    struct tm parts;
    bool dated = fabs(r->unix_start) < 1e11 && gmtime_r(&(time_t){(time_t)floor(r->unix_start)}, &parts) &&
                 strftime(date, sizeof date, "%FT%TZ", &parts);
    bool ok = put_text(out, "name", r->name) && put_text(out, "format", r->format) &&
              put_text(out, "start", dated ? date : NULL) && put_number(out, "duration", recording_duration(r));
    cJSON *tags = cJSON_AddObjectToObject(out, "tags");
    for (size_t i = 0; i < r->tag_count; i++)
        ok &= put_text(tags, r->tags[i].key, r->tags[i].value);
    return ok && tags;
}

static bci_status describe_in(arena *a, recording *r, cJSON *out, bci_error *err) {
    bool ok = put_origin(out, r);
    cJSON *streams = cJSON_AddArrayToObject(out, "streams");
    for (size_t i = 0; i < r->stream_count; i++) {
        survey v;
        TRY(survey_stream(a, r->streams[i], &v, err));
        TRY(survey_warn(&v, r->streams[i], r, err));
        ok &= put_stream(streams, r->streams[i], &v);
    }
    ok &= put_events(out, a, r);
    cJSON *warnings = cJSON_AddArrayToObject(out, "warnings");
    for (size_t i = 0; i < r->warning_count; i++)
        ok &= put_text(warnings, NULL, r->warnings[i]);
    return ok && streams && warnings ? BCI_OK : fail_memory(err);
}

bci_status describe_recording(recording *r, cJSON *out, bci_error *err) {
    arena memory = {0};
    bci_status status = describe_in(&memory, r, out, err);
    arena_free(&memory);
    return status;
}
