#include "experiment/execution/thread_pool.h"

#include <locale.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

#include "base/wall_clock.h"

#define WATCH_SECONDS 0.1
/* The rounds of an automatic run can be shorter than the time it takes to wake a sleeping thread,
 * so a worker stays awake for this long before it sleeps. */
#define LINGER_SECONDS 200e-6

enum {
    STACK_BYTES = 8 << 20,
    /* A stack, the allocator's heap for one more thread, and room to work. */
    ADDRESS_SPACE_FOR_EACH_THREAD = 160 << 20,
    LOCK_ATTEMPTS = 50,
};

struct thread_pool {
    const struct worker_settings *settings;
    struct supply *supply;
    struct watcher *watcher;
    struct paused_replications paused;
    locale_t locale;
    double watched_at;
    atomic_uint changes; /* counts the moments at which a task may have become ready */

    pthread_mutex_t lock; /* guards the supply and all that follows */
    pthread_cond_t work_changed, needs_attention;
    pthread_t *threads;
    size_t started, most_started;
    size_t idle, busy; /* workers that look for a task, and those that run one */
    bool ended;
    enum status status; /* of the first failure */
    char message[FAILURE_MESSAGE_SIZE];
};

static void lock(struct thread_pool *pool) {
    for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
        if (pthread_mutex_trylock(&pool->lock) == 0)
            return;
        sched_yield();
    }
    pthread_mutex_lock(&pool->lock);
}

static void end(struct thread_pool *pool) {
    pool->ended = true;
    pool->changes++;
    if (pool->busy)
        atomic_store(pool->settings->cancelled, true);
    pthread_cond_broadcast(&pool->work_changed);
    pthread_cond_signal(&pool->needs_attention);
}

static void fail(struct thread_pool *pool, const struct failure *failure) {
    if (pool->status == STATUS_OK) {
        pool->status = failure->status;
        memcpy(pool->message, failure->message, sizeof pool->message);
    }
    end(pool);
}

/* After any failure the supply is left alone. */
static void call_supply(struct thread_pool *pool, void (*body)(void *), void *context) {
    if (pool->status == STATUS_OK && !failure_guard(pool->supply->failure, body, context))
        fail(pool, pool->supply->failure);
}

static void end_if_over(struct thread_pool *pool) {
    if (!pool->ended &&
        (atomic_load(pool->settings->cancelled) || pool->supply->is_finished(pool->supply)))
        end(pool);
}

/* Waking one is enough, because a worker that finds a task wakes the next. */
static void announce_work(struct thread_pool *pool) {
    pool->changes++;
    pthread_cond_signal(&pool->work_changed);
}

static void *thread_main(void *context);

/* Signals are left to the host's threads, apart from those that a fault raises. */
static bool start_thread(struct thread_pool *pool) {
    pthread_attr_t attributes;
    if (pool->started == pool->most_started || pthread_attr_init(&attributes) != 0)
        return false;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sigset_t blocked, before;
    sigfillset(&blocked);
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGPROF};
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        sigdelset(&blocked, faults[i]);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    int error = pthread_create(&pool->threads[pool->started], &attributes, thread_main, pool);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    if (error) {
        pool->most_started = pool->started;
        return false;
    }
    pool->started++;
    pool->idle++;
    return true;
}

static void await_work(struct thread_pool *pool) {
    unsigned seen = pool->changes;
    pthread_mutex_unlock(&pool->lock);
    double deadline = wall_clock_now() + LINGER_SECONDS;
    while (pool->changes == seen && wall_clock_now() < deadline)
        sched_yield();
    lock(pool);
    if (pool->changes == seen)
        pthread_cond_wait(&pool->work_changed, &pool->lock);
}

struct turn {
    struct thread_pool *pool;
    struct worker worker;
    struct task task;
    bool has_task;
};

static void take(void *context) {
    struct turn *turn = context;
    turn->has_task = turn->pool->supply->next(turn->pool->supply, &turn->task);
}

static void deliver(void *context) {
    struct turn *turn = context;
    const struct text *records = &turn->worker.records;
    turn->pool->supply->deliver(turn->pool->supply, &turn->task, text_string(records),
                                records->length);
}

static bool find_task(struct thread_pool *pool, struct turn *turn) {
    turn->has_task = false;
    for (end_if_over(pool); !pool->ended; end_if_over(pool)) {
        call_supply(pool, take, turn);
        if (turn->has_task)
            return true;
        end_if_over(pool);
        if (!pool->ended)
            await_work(pool);
    }
    return false;
}

static void run_task(struct thread_pool *pool, struct turn *turn) {
    pool->idle--;
    pool->busy++;
    if (pool->idle)
        announce_work(pool);
    else
        start_thread(pool);
    pthread_mutex_unlock(&pool->lock);
    bool succeeded = worker_run(&turn->worker, &turn->task);
    lock(pool);
    pool->busy--;
    pool->idle++;
    if (succeeded)
        call_supply(pool, deliver, turn);
    else
        fail(pool, &turn->worker.failure);
    if (pool->supply->attend)
        pthread_cond_signal(&pool->needs_attention);
}

static void look(void *context) {
    struct watcher *watcher = context;
    watcher->look(watcher);
}

static void watch(struct thread_pool *pool) {
    if (!pool->watcher || pool->ended || wall_clock_now() < pool->watched_at + WATCH_SECONDS)
        return;
    call_supply(pool, look, pool->watcher);
    pthread_mutex_unlock(&pool->lock);
    pool->watcher->tell(pool->watcher);
    pool->watched_at = wall_clock_now();
    lock(pool);
}

/* Called with the lock held, by a thread that is counted as idle. */
static void work(struct thread_pool *pool, bool is_caller) {
    struct turn turn = {.pool = pool};
    worker_open(&turn.worker, pool->settings, &pool->paused);
    while (find_task(pool, &turn)) {
        run_task(pool, &turn);
        if (is_caller)
            watch(pool);
    }
    worker_close(&turn.worker);
}

static void *thread_main(void *context) {
    struct thread_pool *pool = context;
    uselocale(pool->locale);
    lock(pool);
    work(pool, false);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

struct attendance {
    struct thread_pool *pool;
    double seconds;
};

static void attend(void *context) {
    struct attendance *attendance = context;
    struct supply *supply = attendance->pool->supply;
    if (supply->attend(supply, &attendance->seconds))
        announce_work(attendance->pool);
}

static void supervise(struct thread_pool *pool) {
    for (watch(pool); !pool->ended; watch(pool)) {
        struct attendance attendance = {.pool = pool, .seconds = WATCH_SECONDS};
        if (pool->supply->attend)
            call_supply(pool, attend, &attendance);
        end_if_over(pool);
        struct timespec deadline = wall_clock_deadline(attendance.seconds);
        if (!pool->ended)
            pthread_cond_timedwait(&pool->needs_attention, &pool->lock, &deadline);
    }
}

/* Under a cap on address space, threads must not use up what the models need. */
static size_t affordable_threads(size_t wanted) {
    struct rlimit space;
    if (getrlimit(RLIMIT_AS, &space) != 0 || space.rlim_cur == RLIM_INFINITY)
        return wanted;
    rlim_t most = space.rlim_cur / ADDRESS_SPACE_FOR_EACH_THREAD;
    return most >= wanted ? wanted : most > 1 ? (size_t)most : 1;
}

/* The caller is one of the workers, unless it has to stay free for the watcher or the supply. */
static void take_part(struct thread_pool *pool) {
    bool must_stay_free = pool->watcher || pool->supply->attend;
    pool->most_started -= !must_stay_free;
    if (must_stay_free && start_thread(pool)) {
        supervise(pool);
    } else if (pool->supply->attend) {
        fail(pool, &(struct failure){.status = STATUS_SYSTEM,
                                     .message = "cannot start a thread; raise the limit on "
                                                "processes or memory"});
    } else {
        pool->idle++;
        work(pool, true);
    }
}

void thread_pool_run(const struct worker_settings *settings, size_t threads, struct supply *supply,
                     struct watcher *watcher) {
    pthread_t handles[MOST_THREADS];
    struct thread_pool pool = {
        .settings = settings,
        .supply = supply,
        .watcher = watcher,
        .locale = uselocale((locale_t)0),
        .watched_at = -INFINITY,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .work_changed = PTHREAD_COND_INITIALIZER,
        .needs_attention = PTHREAD_COND_INITIALIZER,
        .threads = handles,
        .most_started = affordable_threads(threads < MOST_THREADS ? threads : MOST_THREADS)};
    paused_replications_open(&pool.paused, pool.most_started);

    lock(&pool);
    take_part(&pool);
    pthread_mutex_unlock(&pool.lock);
    for (size_t i = 0; i < pool.started; i++)
        pthread_join(handles[i], NULL);

    paused_replications_close(&pool.paused);
    pthread_cond_destroy(&pool.needs_attention);
    pthread_cond_destroy(&pool.work_changed);
    pthread_mutex_destroy(&pool.lock);
    if (pool.status != STATUS_OK)
        failure_raise(supply->failure, pool.status, "%s", pool.message);
}
