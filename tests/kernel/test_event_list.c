/* The event list and the agenda against a plain unsorted array that is searched from end to end. */
#include "testing.h"

#include "base/hash.h"
#include "kernel/agenda.h"
#include "kernel/event_hand.h"

enum {
    MOST_PENDING = 1500,
    STEPS = 9000,
    SPREADS = 6,
};

struct plain_event {
    double time;
    bool immediate;
    int priority;
    uint64_t number;
    event_handle handle;
    size_t kind;
    double arguments[2];
};

struct trial {
    struct failure failure;
    struct arena arena;
    struct agenda agenda;
    struct plain_event events[MOST_PENDING];
    size_t count;
    uint64_t added, state;
    double now;
    int spread;
    bool plain_immediates; /* none has a priority or a handle, so their queue stays in use */
};

static const struct agenda_kind kinds[] = {{0, false, false}, {1, false, false}, {2, false, false},
                                           {0, true, false},  {1, false, true},  {2, true, true}};

static uint64_t draw(struct trial *trial, uint64_t bound) {
    return hash_mix(++trial->state) % bound;
}

static double draw_delay(struct trial *trial) {
    double uniform = (double)draw(trial, 1 << 30) / (1 << 30);
    const double delays[SPREADS] = {uniform,
                                    floor(4 * uniform),
                                    0,
                                    exp2(60 * uniform - 40),
                                    draw(trial, 8) ? uniform : 1e6 + uniform,
                                    1e-13 * uniform};
    return delays[trial->spread];
}

static struct trial *start_trial(uint64_t seed) {
    static struct trial trial;
    memset(&trial, 0, sizeof trial);
    trial.arena.failure = &trial.failure;
    trial.state = seed << 32;
    trial.spread = (int)(seed % SPREADS);
    trial.plain_immediates = seed / SPREADS % 2;
    agenda_init(&trial.agenda, kinds, COUNT_OF(kinds), &trial.arena);
    return &trial;
}

static bool runs_before(const struct plain_event *a, const struct plain_event *b) {
    if (a->time != b->time)
        return a->time < b->time;
    if (a->immediate != b->immediate)
        return a->immediate;
    return a->priority != b->priority ? a->priority < b->priority : a->number < b->number;
}

/* Of any kind if `kind` is negative, and with any arguments if they are NULL. */
static struct plain_event *earliest(struct trial *trial, int kind, const double *arguments) {
    struct plain_event *best = NULL;
    for (struct plain_event *event = trial->events; event < trial->events + trial->count; event++) {
        bool matches = kind < 0 || event->kind == (size_t)kind;
        for (size_t i = 0; matches && arguments && i < kinds[kind].argument_count; i++)
            matches = event->arguments[i] == arguments[i];
        if (matches && (!best || runs_before(event, best)))
            best = event;
    }
    return best;
}

static void forget(struct trial *trial, struct plain_event *event) {
    *event = trial->events[--trial->count];
}

static struct plain_event *invent(struct trial *trial) {
    static const int priorities[] = {0, 0, 0, 0, -1, 1, EVENT_LEAST_PRIORITY, EVENT_MOST_PRIORITY};
    struct plain_event *event = &trial->events[trial->count++];
    *event = (struct plain_event){.immediate = !draw(trial, 4), .number = ++trial->added};
    event->time = trial->now + (event->immediate ? 0 : draw_delay(trial));
    event->priority = priorities[draw(trial, COUNT_OF(priorities))];
    if (event->immediate && trial->plain_immediates && event->priority < 0)
        event->priority = 0;
    return event;
}

static void add_event(struct trial *trial) {
    struct event_list *list = &trial->agenda.list;
    struct plain_event *event = invent(trial);
    uint64_t rank = event_rank(event->immediate, event->priority);
    if (draw(trial, 3) && !(event->immediate && trial->plain_immediates))
        event->handle = event_list_add_cancellable(list, event->time, rank, event->number);
    else if (rank == event_rank(false, 0))
        event_list_add_prioritised(list, event->time, 0, event->number);
    else
        event_list_add_ranked(list, event->time, rank, event->number);
}

static void take_event(struct trial *trial) {
    struct event_list *list = &trial->agenda.list;
    struct plain_event *event = earliest(trial, -1, NULL);
    uint64_t payload = 0;
    assert_false(event_list_take(list, event->time, &trial->now, &payload));
    assert_true(event_list_take(list, INFINITY, &trial->now, &payload));
    assert_true(trial->now == event->time);
    assert_int_equal(payload, event->number);
    assert_false(event_list_cancel(list, event->handle));
    forget(trial, event);
}

static void cancel_event(struct trial *trial) {
    struct plain_event *event = &trial->events[draw(trial, trial->count)];
    assert_int_equal(event_list_cancel(&trial->agenda.list, event->handle), event->handle != 0);
    assert_null(event_list_find(&trial->agenda.list, event->handle));
    if (event->handle)
        forget(trial, event);
    assert_true(event_list_next_time(&trial->agenda.list) ==
                (trial->count ? earliest(trial, -1, NULL)->time : INFINITY));
}

/* The list swells and shrinks, so that events pass between all its parts. */
static bool should_add(struct trial *trial, size_t step) {
    bool swelling = step < STEPS / 3 || step > STEPS - STEPS / 6;
    return !trial->count || (trial->count < MOST_PENDING && draw(trial, 10) < (swelling ? 7 : 3));
}

static void test_order_and_handles_match_the_reference(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 24; seed++) {
        struct trial *trial = start_trial(seed);
        for (size_t step = 0; step < STEPS; step++) {
            if (should_add(trial, step))
                add_event(trial);
            else if (draw(trial, 10) < (seed < 12 ? 8 : 1))
                take_event(trial);
            else
                cancel_event(trial);
            assert_int_equal(event_list_count(&trial->agenda.list), trial->count);
        }
        const struct event *listed = event_list_in_order(&trial->agenda.list, &trial->arena);
        for (; trial->count; listed++) {
            assert_int_equal(listed->payload, earliest(trial, -1, NULL)->number);
            take_event(trial);
        }
        arena_free(&trial->arena);
    }
}

static void draw_arguments(struct trial *trial, double arguments[2]) {
    arguments[0] = (double)draw(trial, 40) / 2 - 3;
    arguments[1] = draw(trial, 2) ? -0.0 : (double)draw(trial, 2);
}

static void schedule_kind(struct trial *trial) {
    struct plain_event *event = invent(trial);
    event->kind = draw(trial, COUNT_OF(kinds));
    draw_arguments(trial, event->arguments);
    agenda_schedule(&trial->agenda, event->kind, event->time,
                    event_rank(event->immediate, event->priority), event->arguments);
}

static void take_kind(struct trial *trial) {
    struct plain_event *event = earliest(trial, -1, NULL);
    uint64_t payload = 0;
    double arguments[2];
    assert_true(event_list_take(&trial->agenda.list, INFINITY, &trial->now, &payload));
    const double *listed = agenda_arguments(&trial->agenda, payload, &trial->arena);
    assert_int_equal(agenda_open(&trial->agenda, payload, arguments), event->kind);
    assert_true(trial->now == event->time);
    for (size_t i = 0; i < kinds[event->kind].argument_count; i++)
        assert_true(arguments[i] == event->arguments[i] && listed[i] == arguments[i]);
    forget(trial, event);
}

static void cancel_kind(struct trial *trial) {
    size_t kind = 3 + draw(trial, 3);
    double drawn[2];
    draw_arguments(trial, drawn);
    const double *arguments = kind == 4 || (kind == 5 && draw(trial, 2)) ? drawn : NULL;
    struct plain_event *event = earliest(trial, (int)kind, arguments);
    assert_int_equal(agenda_cancel(&trial->agenda, kind, arguments), event != NULL);
    if (event)
        forget(trial, event);
    size_t pending = 0;
    for (size_t i = 0; i < trial->count; i++)
        pending += trial->events[i].kind == kind;
    assert_int_equal(trial->agenda.pending[kind], pending);
}

static void test_agenda_matches_the_reference(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 12; seed++) {
        struct trial *trial = start_trial(seed);
        for (size_t step = 0; step < STEPS; step++) {
            if (should_add(trial, step))
                schedule_kind(trial);
            else if (draw(trial, 3))
                take_kind(trial);
            else
                cancel_kind(trial);
        }
        arena_free(&trial->arena);
    }
}

static void test_cancelled_events_do_not_pile_up(void **state) {
    (void)state;
    struct trial *trial = start_trial(0);
    struct event_list *list = &trial->agenda.list;
    for (int i = 0; i < 100; i++)
        event_list_add_prioritised(list, i, 0, 0);
    for (int i = 0; i < 100000; i++)
        event_list_cancel(list, event_list_add_cancellable(list, 1e3 + i, event_rank(false, 0), 0));
    assert_in_range(list->stored, 0, 1000);
    assert_int_equal(list->slots.count, 1);
    arena_free(&trial->arena);
}

static void test_many_events_at_one_instant_keep_their_order(void **state) {
    (void)state;
    const uint64_t count = 200000;
    struct trial *trial = start_trial(0);
    for (uint64_t i = 0; i < count; i++) {
        event_list_add_prioritised(&trial->agenda.list, 5, 0, count + i);
        event_list_add_immediate(&trial->agenda.list, 5, i);
    }
    uint64_t taken = 0;
    for (uint64_t payload = 0; event_list_take(&trial->agenda.list, 6, &trial->now, &payload);)
        assert_int_equal(payload, taken++);
    assert_int_equal(taken, 2 * count);
    arena_free(&trial->arena);
}

static void test_minus_zero_is_time_zero(void **state) {
    (void)state;
    struct trial *trial = start_trial(0);
    struct event_list list;
    event_list_init(&list, &trial->arena);
    event_list_add_prioritised(&list, 1, 0, 3);
    event_list_add_prioritised(&list, -0.0, 0, 0);
    event_list_add_prioritised(&list, 0, 0, 1);
    event_list_add_cancellable(&list, -0.0, event_rank(false, 0), 2);
    double now = NAN;
    for (uint64_t wanted = 0, payload = 0; wanted < 4; wanted++) {
        assert_true(event_list_take(&list, INFINITY, &now, &payload));
        assert_int_equal(payload, wanted);
    }
    arena_free(&trial->arena);
}

/* The same events go into one list directly, and into another by way of a hand. */
static void test_a_hand_keeps_the_order(void **state) {
    (void)state;
    struct trial *trial = start_trial(0);
    struct event_list plain, handed;
    event_list_init(&plain, &trial->arena);
    event_list_init(&handed, &trial->arena);
    struct event_hand hand = EVENT_HAND_EMPTY;
    double now = 0, other_now = 0;
    for (uint64_t step = 1; step < 200000; step++) {
        uint64_t dice = hash_mix(step), payload = 0, other_payload = 0;
        double time = now + (double)((dice >> 8) % 40);
        if (dice % 100 < 5) {
            event_list_add_immediate(&plain, now, step);
            event_list_add_immediate(&handed, now, step);
        } else if (dice % 100 < 10) {
            event_list_add_cancellable(&plain, time, event_rank(false, -1), step);
            event_list_add_cancellable(&handed, time, event_rank(false, -1), step);
        } else if (dice % 100 < (step / 2000 % 2 ? 40 : 60)) {
            event_list_add_prioritised(&plain, time, 0, step);
            event_hand_put_down(&hand, &handed);
            event_hand_hold(&hand, &handed, time, 0, step);
        } else {
            assert_int_equal(event_list_take(&plain, time + 1, &now, &payload),
                             event_hand_take(&hand, &handed, event_time_key(time + 1), &other_now,
                                             &other_payload) != TAKEN_NOTHING);
            assert_int_equal(payload, other_payload);
            assert_near(now, other_now, 0);
        }
    }
    arena_free(&trial->arena);
}

static void add_without_end(void *list) {
    for (uint64_t i = 0; i < UINT64_C(2) * EVENT_LIST_LIMIT; i++)
        event_list_add_immediate(list, 0, i);
}

static void test_growth_without_end_is_a_model_failure(void **state) {
    (void)state;
    struct trial *trial = start_trial(0);
    assert_false(failure_guard(&trial->failure, add_without_end, &trial->agenda.list));
    assert_int_equal(trial->failure.status, STATUS_MODEL);
    assert_contains(trial->failure.message, "10000000 pending events");
    arena_free(&trial->arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_order_and_handles_match_the_reference),
        cmocka_unit_test(test_agenda_matches_the_reference),
        cmocka_unit_test(test_cancelled_events_do_not_pile_up),
        cmocka_unit_test(test_many_events_at_one_instant_keep_their_order),
        cmocka_unit_test(test_minus_zero_is_time_zero),
        cmocka_unit_test(test_a_hand_keeps_the_order),
        cmocka_unit_test(test_growth_without_end_is_a_model_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
