#include "output/picture/film.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/hash.h"
#include "base/number.h"
#include "output/picture/channel.h"
#include "output/picture/traffic.h"

enum {
    MOST_WORK = 400000000,  /* a second or two */
    MOST_BYTES = 400 << 20, /* since a browser's strings end at 512 MB */
    MOST_SHOWN_VARIABLES = 200,
    MOST_ELEMENTS = 24,
    MOST_PENDING = 10,
    MOST_PASSAGES = 40,
    MOST_DEEDS = 4,
    MOST_NOTE_BYTES = 240,
};

struct film_channel {
    struct text text;
    uint64_t hash; /* of the numbers that it shows */
};

struct camera {
    struct tracer tracer;
    struct sink sink;
    const struct film_request *request;
    struct arena *arena, *scratch;
    struct traffic *traffic;
    struct film film;
    uint64_t looks, first_look; /* the second is the last before `from` */
    struct names events;
    ARRAY(const char *) variables;
    ARRAY(struct film_channel) channels;
    size_t channel; /* the next */
    struct text line;
    struct json_writer writer;
};

/* A "<" can stand only in a string, where its escape keeps users' text from ending the script. */
static void write_escaped(struct sink *sink, const char *bytes, size_t length,
                          struct failure *failure) {
    struct text *json =
        &((struct camera *)((char *)sink - offsetof(struct camera, sink)))->film.json;
    for (const char *found; (found = memchr(bytes, '<', length)); bytes = found + 1) {
        text_add_bytes(json, bytes, (size_t)(found - bytes));
        text_add(json, "\\u003c");
        length -= (size_t)(found - bytes) + 1;
    }
    text_add_bytes(json, bytes, length);
    if (json->length > MOST_BYTES)
        failure_raise(failure, STATUS_INPUT,
                      "the page would be too large for a browser; give a smaller --events");
}

static struct film_channel *next_channel(struct camera *camera) {
    if (camera->channel == camera->channels.count)
        ARRAY_PUSH(camera->arena, &camera->channels)->text.arena = camera->arena;
    return &camera->channels.items[camera->channel];
}

static void show_text(struct camera *camera, const char *text, size_t length) {
    struct film_channel *channel = next_channel(camera);
    channel_update(&camera->writer, camera->channel++, &channel->text, text, length);
}

static void show_line(struct camera *camera) {
    show_text(camera, text_string(&camera->line), camera->line.length);
    camera->line.length = 0;
}

static void add_numbers(struct text *text, const char *first_gap, const double *values,
                        size_t count) {
    for (size_t i = 0; i < count; i++) {
        text_add(text, i ? " " : first_gap);
        if (values[i] == floor(values[i]) && fabs(values[i]) < 1e15)
            text_add_number(text, values[i] + 0.0);
        else
            text_add_format(text, "%.7g", values[i]);
    }
}

static void show_numbers(struct camera *camera, const double *values, size_t count, bool is_list) {
    double summary[] = {(double)count, 0};
    uint64_t hash = hash_mix(count + 1), bits = 0;
    for (size_t i = 0; i < count; i++) {
        memcpy(&bits, &values[i], sizeof bits);
        hash = hash_mix(hash ^ bits) + 1;
        summary[1] += values[i];
    }
    camera->traffic->scene.work += 4 * count;
    if (next_channel(camera)->hash == hash) {
        camera->channel++;
        return;
    }
    next_channel(camera)->hash = hash;
    add_numbers(&camera->line, "", summary, is_list ? COUNT_OF(summary) : 0);
    add_numbers(&camera->line, is_list ? " " : "", values,
                count < MOST_ELEMENTS ? count : MOST_ELEMENTS);
    show_line(camera);
}

static size_t event_number(struct camera *camera, const char *name) {
    size_t index = names_find(&camera->events, name);
    return index != NAME_ABSENT
               ? index
               : names_add(&camera->events, camera->arena, arena_string(camera->arena, name));
}

static void show_state(struct camera *camera, const struct snapshot *snapshot) {
    const struct scene *scene = &camera->traffic->scene;
    camera->channel = 0;
    for (size_t i = 0; i < scene->places.count; i++) {
        const struct scene_place *place = &scene->places.items[i];
        const double counts[] = {place->waiting, place->busy, place->blocked, place->down,
                                 place->on_duty};
        show_numbers(camera, counts, COUNT_OF(counts), false);
        show_text(camera, place->line, place->line_length);
        show_text(camera, place->seats, place->seat_count);
    }
    camera->traffic->scene.work += 64 * snapshot->state.count;
    for (size_t v = 0; v < snapshot->state.count && v < MOST_SHOWN_VARIABLES; v++) {
        const struct snapshot_value *value = &snapshot->state.items[v];
        if (v == camera->variables.count)
            *ARRAY_PUSH(camera->arena, &camera->variables) =
                arena_string(camera->arena, value->name);
        show_numbers(camera, value->values, value->count, value->is_list);
    }
    show_numbers(camera, &(double){(double)snapshot->pending.count}, 1, false);
    for (size_t i = 0; i < snapshot->pending.count && i < MOST_PENDING; i++) {
        const struct snapshot_event *event = &snapshot->pending.items[i];
        add_numbers(&camera->line, "", &event->time, 1);
        text_add_format(&camera->line, " %zu", event_number(camera, event->name));
        add_numbers(&camera->line, " ", event->arguments, event->argument_count);
        text_add(&camera->line, ";");
    }
    show_line(camera);
}

/* What follows the event's name: its arguments, whom it befell, and what it did. */
static const char *note_on(const struct snapshot *snapshot, struct arena *arena) {
    const struct snapshot_event *event = &snapshot->event;
    struct text note = {.arena = arena};
    for (size_t i = 0; i < event->argument_count; i++)
        add_numbers(&note, i ? ", " : "(", &event->arguments[i], 1);
    text_add(&note, event->argument_count ? ")" : "");
    if (event->customer)
        text_add_format(&note, "%s%" PRIu64, snapshot->has_processes ? " #" : ", customer ",
                        event->customer);
    for (size_t i = 0; i < snapshot->deeds.count && i <= MOST_DEEDS; i++)
        text_add_format(&note, "%s%s", i ? "; " : " ",
                        i < MOST_DEEDS ? snapshot->deeds.items[i] : "…");
    if (note.length <= MOST_NOTE_BYTES)
        return text_string(&note);
    return text_format(arena, "%.*s…", (int)text_whole_characters(note.bytes, MOST_NOTE_BYTES),
                       note.bytes);
}

static void write_index(struct json_writer *writer, size_t index) {
    json_writer_number(writer, NULL, index == NAME_ABSENT ? -1 : (double)index);
}

static void write_frame(struct camera *camera, const struct snapshot *snapshot, bool is_event) {
    struct json_writer *writer = &camera->writer;
    const struct traffic *traffic = camera->traffic;
    const struct snapshot_event *event = &snapshot->event;
    const char *name = !event->station
                           ? event->name
                           : text_format(camera->scratch, "%s at %s", event->name, event->station);
    json_writer_list(writer, NULL, JSON_ONE_LINE);
    json_writer_number(writer, NULL, event->time);
    write_index(writer, name ? event_number(camera, name) : NAME_ABSENT);
    write_index(writer, is_event ? traffic->active : NAME_ABSENT);
    json_writer_string(writer, NULL, note_on(snapshot, camera->scratch));
    json_writer_list(writer, NULL, JSON_ONE_LINE);
    for (size_t i = 0; is_event && i < traffic->passages.count && i < MOST_PASSAGES; i++) {
        const struct passage *passage = &traffic->passages.items[i];
        write_index(writer, passage->node);
        write_index(writer, passage->edges[0]);
        write_index(writer, passage->edges[1]);
        write_index(writer, passage->class_index);
    }
    json_writer_close(writer);
    show_state(camera, snapshot);
    json_writer_close(writer);
}

static bool is_full(const struct camera *camera) {
    const struct film_request *request = camera->request;
    if (request->events)
        return camera->film.events >= request->events;
    return camera->film.json.length + camera->writer.used > request->most_bytes ||
           camera->traffic->scene.work > MOST_WORK;
}

/* Only the next event shows which was the last before `from`, so a first run counts them. */
static bool count_looks(struct tracer *tracer, struct simulation *simulation,
                        const char *own_event) {
    struct camera *camera = (struct camera *)tracer;
    (void)own_event;
    if (simulation->now >= camera->request->from)
        return false;
    camera->first_look = camera->looks++;
    return true;
}

static bool shoot(struct tracer *tracer, struct simulation *simulation, const char *own_event) {
    struct camera *camera = (struct camera *)tracer;
    uint64_t look = camera->looks++;
    if (look < camera->first_look) {
        traffic_follow(camera->traffic, NULL);
        return true;
    }
    if (look > camera->first_look && is_full(camera)) {
        camera->film.is_cut = true;
        return false;
    }
    struct snapshot snapshot = {0};
    bool is_first = look == camera->first_look;
    arena_reset(camera->scratch);
    camera->request->scenario->model->engine->inspect(simulation, camera->scratch, &snapshot);
    if (is_first || own_event) {
        snapshot.event = (struct snapshot_event){0};
        snapshot.deeds.count = 0;
    }
    traffic_follow(camera->traffic, &snapshot);
    snapshot.event.name = own_event && !is_first ? own_event : snapshot.event.name;
    snapshot.event.time = camera->film.end = is_first ? camera->request->from : simulation->now;
    write_frame(camera, &snapshot, !is_first && !own_event);
    camera->film.events += !is_first;
    return true;
}

static const struct record *run(struct camera *camera, struct scene *scene) {
    const struct film_request *request = camera->request;
    struct replication_hooks hooks = {
        .cancelled = request->cancelled, .tracer = &camera->tracer, .scene = scene};
    camera->looks = 0;
    return replication_run(
        replication_create(request->scenario, request->replication, &hooks, camera->arena),
        request->limits);
}

static void find_start(struct camera *camera) {
    camera->tracer.look = count_looks;
    const struct record *record = run(camera, NULL);
    if (record->status != STATUS_OK && record->end_time < camera->request->from)
        failure_raise(camera->arena->failure, record->status, "%s", record_message(record));
    if (record->end_time < camera->request->from)
        failure_raise(camera->arena->failure, STATUS_INPUT,
                      "--from is %s, but this replication ends at time %s",
                      NUMBER_TEXT(camera->request->from), NUMBER_TEXT(record->end_time));
}

static void write_names(struct json_writer *writer, const char *key, const char *const *names,
                        size_t count) {
    json_writer_list(writer, key, JSON_ONE_LINE);
    for (size_t i = 0; i < count; i++)
        json_writer_string(writer, NULL, names[i]);
    json_writer_close(writer);
}

struct film film_record(const struct film_request *request, const struct picture *picture,
                        struct arena *arena) {
    struct camera *camera = ARENA_NEW(arena, struct camera, 1);
    struct json_writer *writer = &camera->writer;
    camera->sink.write = write_escaped;
    camera->request = request;
    camera->arena = camera->film.json.arena = camera->line.arena = arena;
    camera->scratch = arena_within(arena);
    camera->traffic = traffic_create(picture, arena);
    writer->sink = &camera->sink;
    writer->failure = arena->failure;
    if (request->from > 0)
        find_start(camera);

    struct scene *scene = &camera->traffic->scene;
    json_writer_object(writer, NULL, JSON_ONE_LINE);
    json_writer_list(writer, "frames", JSON_ONE_LINE);
    camera->tracer.look = shoot;
    const struct record *record = run(camera, scene);
    if (record->status != STATUS_OK && !camera->looks)
        failure_raise(arena->failure, record->status, "%s", record_message(record));
    camera->film.failure = record->status == STATUS_OK ? NULL : record_message(record);
    camera->film.end = camera->film.is_cut ? camera->film.end : record->end_time;
    json_writer_close(writer);
    json_writer_number(writer, "end", camera->film.end);
    json_writer_list(writer, "places", JSON_ONE_LINE);
    for (size_t i = 0; i < scene->places.count; i++)
        write_index(writer, picture_find(picture, scene->places.items[i].id));
    json_writer_close(writer);
    write_names(writer, "events", camera->events.items, camera->events.count);
    write_names(writer, "classes", scene->classes.items, scene->classes.count);
    write_names(writer, "variables", camera->variables.items, camera->variables.count);
    json_writer_close(writer);
    json_writer_flush(writer);
    return camera->film;
}
