/* The comparison of the model with its log, in words. */
#include <math.h>

#include "output/discovery/discovery_output.h"
#include "output/text/summary_grid.h"

enum {
    DIGITS = 4,
    MOST_NAMED = 4,
    FEW_CASES = 100
};

#define TELLING_TRANSIT 0.03
#define NEARLY_FULL 0.95

const char *const discovery_text_measures[] = {
    [FOUND_WAIT] = "wait", [FOUND_UTILIZATION] = "utilization", [FOUND_THROUGHPUT] = "throughput"};

const char *discovery_text_verdict(enum found_verdict verdict) {
    return (const char *[]){[FOUND_UNCHECKED] = "unchecked",
                            [FOUND_AGREES] = "agrees",
                            [FOUND_UNSURE] = "unsure",
                            [FOUND_DISAGREES] = "DISAGREES"}[verdict];
}

const char *discovery_text_facts(const struct discovery_findings *findings, struct arena *arena) {
    const struct event_log *log = findings->system.log;
    return text_format(arena, "%zu visits by %zu cases to %zu station%s", log->visit_count,
                       log->case_count, log->station_count, log->station_count == 1 ? "" : "s");
}

const char *discovery_text_servers(const struct found_steps *servers, struct arena *arena) {
    double fewest = INFINITY, most = 0;
    for (size_t i = 0; i < servers->steps.count; i++) {
        fewest = fmin(fewest, servers->steps.items[i].value);
        most = fmax(most, servers->steps.items[i].value);
    }
    return isinf(most)     ? "no limit"
           : fewest < most ? text_format(arena, "%.0f to %.0f", fewest, most)
                           : text_format(arena, "%.0f", most);
}

/* As in " at desk, lab and 3 more", or " in the response time". */
static void add_places(const struct found_system *system, struct text *text) {
    size_t count = 0;
    for (size_t i = 0; i < system->log->station_count; i++) {
        if (found_system_station_verdict(&system->stations[i]) != system->verdict)
            continue;
        if (count++ < MOST_NAMED)
            text_add_format(text, "%s%s", count > 1 ? ", " : " at ", system->log->stations[i].name);
    }
    if (count > MOST_NAMED)
        text_add_format(text, " and %zu more", count - MOST_NAMED);
    if (!count)
        text_add(text, " in the response time");
}

static bool shows_waits(const struct found_system *system) {
    for (size_t i = 0; i < system->log->station_count; i++)
        if (system->stations[i].checks[FOUND_WAIT].verdict != FOUND_UNCHECKED)
            return true;
    return false;
}

const char *discovery_text_answer(const struct discovery_findings *findings, struct arena *arena) {
    const struct found_system *system = &findings->system;
    struct text text = {.arena = arena};
    if (findings->failure)
        return "The model does not run to its end, so it could not be checked against the log.";
    if (system->verdict == FOUND_DISAGREES) {
        text_add(&text, "The model does not match the log");
        add_places(system, &text);
        text_add(&text, ". Mend it before you decide anything by it.");
    } else if (system->verdict == FOUND_UNSURE) {
        text_add(&text, "The log is too short to confirm the model: they are far apart");
        add_places(system, &text);
        text_add(&text, ", but chance could do that.");
    } else if (system->has_grave_cause) {
        text_add(&text, "The model's numbers match the log, but it leaves out something that the "
                        "log shows, so it may be wrong about any change.");
    } else if (!shows_waits(system)) {
        text_add(&text, "The log shows no waits, so the model's waits are unchecked.");
    } else if (system->log->case_count < FEW_CASES) {
        text_add(&text, "The model matches the log, but so few cases are a weak test.");
    } else {
        text_add(&text, "The model matches the log.");
    }
    return text.bytes;
}

static const char *cause_text(const struct found_system *system,
                              const struct found_station *station, enum found_cause cause,
                              struct arena *arena) {
    double size = station->causes[cause], percent = 100 * size;
    switch (cause) {
    case CAUSE_PARALLEL:
        return text_format(
            arena,
            "parallel steps (%.0f%% of its visits overlap another step of their "
            "case, and the model takes them in turn; write a \"fork\" and a \"join\")",
            percent);
    case CAUSE_BATCHING:
        return text_format(arena,
                           "batching (%.0f%% of its visits start and end together with another, "
                           "and each was given a server; write a \"batch\" and fewer \"servers\")",
                           percent);
    case CAUSE_SHARED_STAFF:
        return text_format(arena,
                           "shared staff (%.0f%% of the waiting is for staff at other stations, "
                           "most of all %s; put them in one \"pool\")",
                           percent, system->log->stations[station->partner].name);
    case CAUSE_OUTSIDE_WORK:
        return text_format(arena,
                           "work outside the log (a server seems free during %.0f%% of the "
                           "waiting; add the other work, \"failures\", a roster or a delay)",
                           percent);
    case CAUSE_BALKING:
        return text_format(arena,
                           "the rule for turning away (%.0f%% are, and the model picks them by "
                           "chance; write the rule as \"balk\", or as a resource)",
                           percent);
    case CAUSE_BUNCHING:
        return text_format(arena,
                           "arrivals that are more %s than a \"rate\" makes them (dispersion %.2g, "
                           "not 1; replay them as a \"log\")",
                           size > 1 ? "bunched" : "regular", size);
    case CAUSE_UNEVEN_SERVICE:
        return "service times that drift or come in runs (the model draws them independently; "
               "model one stretch of the log, with --where)";
    default:
        return text_format(arena,
                           "the order of service (%.0f%% of those who wait are passed; name the "
                           "--class column, or write a \"discipline\")",
                           percent);
    }
}

/* False if it has none below `end`. */
static bool add_causes(const struct found_system *system, const struct found_station *station,
                       enum found_cause end, const char *opening, struct text *text) {
    size_t count = 0;
    for (enum found_cause cause = 0; cause < end; cause++)
        if (station->causes[cause])
            text_add_format(text, "%s%s", count++ ? ", and " : opening,
                            cause_text(system, station, cause, text->arena));
    return count > 0;
}

static void add_gap(const char *measure, struct found_check check, struct text *text) {
    text_add_format(text, "the %s is %s in the log and %s in the model; ", measure,
                    summary_grid_number(text->arena, check.observed, DIGITS),
                    summary_grid_number(text->arena, check.simulated, DIGITS));
}

static const char *other_cause(const struct found_system *system,
                               const struct found_station *station) {
    const struct found_check *utilization = &station->checks[FOUND_UTILIZATION];
    if (fmax(utilization->observed, utilization->simulated) > NEARLY_FULL)
        return "it is all but always busy, so a small error in its load makes a large one here";
    if (system->has_grave_cause)
        return "nothing here explains it, so it likely follows from another station's fault";
    if (station->checks[FOUND_THROUGHPUT].verdict == FOUND_DISAGREES)
        return "the likely cause is cases that the log's beginning or end cuts off, or a queue "
               "elsewhere that holds them back";
    return "the likely cause is a rule that the log does not show, such as choosing the shortest "
           "queue, appointments or pre-emption";
}

static const char *code_of(enum found_verdict verdict) {
    return verdict == FOUND_DISAGREES ? "model_disagrees"
           : verdict == FOUND_UNSURE  ? "model_unsure"
                                      : "model_incomplete";
}

static void warn_about_station(struct discovery_findings *findings,
                               const struct found_station *station, struct arena *arena) {
    const struct found_system *system = &findings->system;
    enum found_verdict verdict = found_system_station_verdict(station);
    struct text text = {.arena = arena};
    for (size_t i = 0; i < FOUND_MEASURE_COUNT; i++)
        if (station->checks[i].verdict > FOUND_AGREES)
            add_gap(discovery_text_measures[i], station->checks[i], &text);
    if (verdict <= FOUND_AGREES)
        add_causes(system, station, CAUSE_GRAVE_COUNT, "the model leaves out ", &text);
    else if (!add_causes(system, station, CAUSE_COUNT, "the likely cause is ", &text))
        text_add(&text, verdict == FOUND_UNSURE ? "chance could do that, so get a longer log"
                                                : other_cause(system, station));
    if (text.length)
        warnings_add(&findings->warnings, arena, code_of(verdict), "%s: %s", station->log->name,
                     text.bytes);
}

static void warn_about_cases(struct discovery_findings *findings, struct arena *arena) {
    const struct found_system *system = &findings->system;
    if (system->response_time.verdict <= FOUND_AGREES)
        return;
    bool is_explained = system->has_grave_cause;
    for (size_t i = 0; i < system->log->station_count; i++)
        is_explained |= found_system_station_verdict(&system->stations[i]) > FOUND_AGREES;
    struct text text = {.arena = arena};
    add_gap("response time", system->response_time, &text);
    if (system->transit_share > TELLING_TRANSIT)
        text_add_format(&text,
                        "cases spend %.0f%% of it between one step and the next, outside the log; "
                        "add a station with \"infinite\" servers for that time",
                        100 * system->transit_share);
    else
        text_add(&text, is_explained ? "mend the stations first"
                                     : "small gaps at the stations add up, or a case's route "
                                       "depends on its past; name a --class column that tells");
    warnings_add(&findings->warnings, arena, code_of(system->response_time.verdict), "%s",
                 text.bytes);
}

void discovery_text_warn(struct discovery_findings *findings, struct arena *arena) {
    const struct found_system *system = &findings->system;
    if (findings->failure)
        warnings_add(&findings->warnings, arena, "model_failed", "%s", findings->failure);
    if (system->log->case_count < FEW_CASES)
        warnings_add(&findings->warnings, arena, "few_values",
                     "%zu cases say little about laws, servers and waits; get a longer log",
                     system->log->case_count);
    for (size_t i = 0; i < system->log->station_count; i++)
        warn_about_station(findings, &system->stations[i], arena);
    warn_about_cases(findings, arena);
}

static void add_table(const struct found_system *system, struct text *text) {
    struct arena *arena = text->arena;
    struct summary_grid grid = {.arena = arena, .alignment = "lrrrrrrrl"};
    summary_grid_add(&grid,
                     (const char *[]){"station", "servers", "wait: log", "model",
                                      "utilization: log", "model", "throughput: log", "model", ""});
    for (size_t i = 0; i < system->log->station_count; i++) {
        const struct found_station *station = &system->stations[i];
        const char *cells[2 * FOUND_MEASURE_COUNT + 3] = {
            station->log->name, discovery_text_servers(&station->servers, arena)};
        for (size_t j = 0; j < 2 * (size_t)FOUND_MEASURE_COUNT; j++) {
            const struct found_check *check = &station->checks[j / 2];
            double value = j % 2 ? check->simulated : check->observed;
            cells[2 + j] = isnan(value) ? "-" : summary_grid_number(arena, value, DIGITS);
        }
        cells[COUNT_OF(cells) - 1] = discovery_text_verdict(found_system_station_verdict(station));
        summary_grid_add(&grid, cells);
    }
    summary_grid_write(&grid, text);
}

const char *discovery_text_summary(const struct discovery_findings *findings, struct arena *arena) {
    const struct found_system *system = &findings->system;
    struct text text = {.arena = arena};
    text_add_format(&text, "%s: %s", summary_grid_plain(arena, findings->file),
                    discovery_text_facts(findings, arena));
    if (findings->unit)
        text_add_format(&text, "; times in %s", summary_grid_plain(arena, findings->unit));
    text_add_format(&text, "\nColumns: %s\n", summary_grid_plain(arena, findings->columns));
    add_table(system, &text);
    if (system->response_time.verdict != FOUND_UNCHECKED)
        text_add_format(&text, "Response time: log %s, model %s, %s\n",
                        summary_grid_number(arena, system->response_time.observed, DIGITS),
                        summary_grid_number(arena, system->response_time.simulated, DIGITS),
                        discovery_text_verdict(system->response_time.verdict));
    if (!system->log->has_arrivals)
        text_add(&text, "With no --arrival, the wait for a case's first step is not known, and is "
                        "left out of both response times.\n");
    text_add_format(&text, "%s\n",
                    summary_grid_plain(arena, discovery_text_answer(findings, arena)));
    return text.bytes;
}
