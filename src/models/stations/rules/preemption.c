/* Which job makes way for a more urgent one, and the start that this undoes. */
#include "models/stations/rules/flow.h"

static bool has_stayed(const struct server *server) {
    return server->stayed_in == server->team->falls;
}

/* In overtime it is open which servers are the ones off duty. Those who take a new job are not, so
 * no more may do so than the roster has. */
static bool may_take_another(const struct server *server) {
    const struct team_state *team = server ? server->team : NULL;
    return !team || (!server->is_due && (team->on_duty <= team->wanted || has_stayed(server) ||
                                         team->stayers < team->wanted));
}

static struct customer *worst_job(const struct heap *jobs) {
    const struct heap_entry *worst = NULL;
    for (size_t i = 0; i < jobs->count && worst != jobs->items; i++)
        if (may_take_another(jobs->items[i].customer->server) &&
            (!worst || heap_precedes(&jobs->items[i], worst)))
            worst = &jobs->items[i];
    return worst ? worst->customer : NULL;
}

/* A job that ends at this very instant is about to make way in any case. */
struct customer *preemption_victim(const struct network_run *run,
                                   const struct station_state *station) {
    struct customer *worst = station->waiting ? worst_job(&station->jobs) : NULL;
    bool yields = worst && worst->priority > line_first(station)->priority &&
                  worst->end > run->simulation.now;
    return yields ? worst : NULL;
}

void preemption_confirm_starts(struct station_state *station) {
    for (size_t i = 0; i < station->unsure.count; i++) {
        const struct unsure_wait *unsure = &station->unsure.items[i];
        if (unsure->visitor->ledger.wait.observer)
            observer_add(unsure->visitor->ledger.wait.observer, unsure->wait);
        if (station->wait_observer)
            observer_add(station->wait_observer, unsure->wait);
    }
    station->unsure.count = 0;
}

void preemption_note_start(struct network_run *run, struct customer *customer) {
    struct station_state *station = customer->station;
    struct tally *waits = &customer->visitor->ledger.wait;
    size_t resource = station->description->release;
    waits->total.sum += run->simulation.now - customer->arrival;
    waits->total.weight++;
    customer->former_choice = customer->choice;
    customer->had_resource =
        resource != NO_INDEX && (customer_whole(customer)->resources >> resource & 1);
    if (!customer->patience)
        customer->deadline = INFINITY;
    if (!waits->observer && !station->wait_observer)
        return;
    if (station->unsure_time != run->simulation.now)
        preemption_confirm_starts(station);
    station->unsure_time = run->simulation.now;
    *ARRAY_PUSH(run->setup.arena, &station->unsure) = (struct unsure_wait){
        customer->visitor, run_span(run, customer->arrival, run->simulation.now)};
}

static void forget_wait(struct station_state *station, struct visitor_state *visitor, double wait) {
    struct total *waits = &visitor->ledger.wait.total;
    visitor->ledger.waited -= wait > 0;
    waits->weight--;
    waits->sum = visitor->ledger.waited ? waits->sum - wait : 0;
    for (size_t i = station->unsure.count; i--;) {
        struct unsure_wait *unsure = &station->unsure.items[i];
        if (unsure->visitor == visitor && unsure->wait == wait) {
            *unsure = station->unsure.items[--station->unsure.count];
            return;
        }
    }
}

/* `work` is what was drawn for it, and goes to the next job. */
static void undo_start(struct network_run *run, struct customer *job, double work) {
    struct station_state *station = job->station;
    struct stream *stream = job->visitor->service.stream;
    double now = run->simulation.now;
    forget_wait(station, job->visitor, run_span(run, job->arrival, now));
    if (stream)
        stream_put_back(stream, work);
    job->start = job->work = NAN;
    job->choice = job->former_choice;
    job->patience = set_alarm(run, job, job->deadline, EVENT_ABANDON, now);
    if (job->had_resource)
        customers_acquire(run, job, station->description->release);
    if (USES(station, FEATURE_STARTS))
        run->started -= --customer_whole(job)->starts == 0;
}

void preemption_displace(struct network_run *run, struct customer *victim) {
    struct station_state *station = victim->station;
    struct server *server = victim->server;
    double work = victim->work;
    service_stop(run, victim, station->description->preempt);
    if (victim->start == run->simulation.now)
        undo_start(run, victim, work);
    service_put_back(run, victim);
    if (server && server->team->on_duty > server->team->wanted && !has_stayed(server)) {
        server->stayed_in = server->team->falls;
        server->team->stayers++;
    }
    service_begin_on(run, station, server);
}
