#include "experiment/mpi/mpi_coordinator.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

/* A rank whose tasks are this quick is sent one ahead, to hide the round trip. A slow one is not,
 * since a task that waits behind another would drag out the end of the study. */
#define QUICK_SECONDS 0.1

struct remote {
    size_t threads, outstanding;
    double heard_at;
    bool is_quick, has_left;
};

static struct coordinator *owner_of(struct supply *supply) {
    return (struct coordinator *)(void *)((char *)supply - offsetof(struct coordinator, supply));
}

static void *allocate_or_abort(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory)
        MPI_Abort(MPI_COMM_WORLD, STATUS_SYSTEM);
    return memory;
}

static void receive_farewell(struct coordinator *coordinator, int rank) {
    struct farewell farewell;
    mpi_receive(&farewell, sizeof farewell, rank, TAG_FAREWELL);
    coordinator->remotes[rank].has_left = true;
    coordinator->present--;
    coordinator->journal.reused += farewell.journal.reused;
    coordinator->journal.added += farewell.journal.added;
    if (farewell.journal.damaged > coordinator->journal.damaged)
        coordinator->journal.damaged = farewell.journal.damaged;
    if (coordinator->first_failure.status == STATUS_OK)
        coordinator->first_failure = farewell;
    /* A rank leaves unasked only if it failed or was signalled, and then its tasks are lost. */
    if (!coordinator->has_stopped && coordinator->cancelled)
        atomic_store(coordinator->cancelled, true);
}

/* `study` is NULL where the records are no longer wanted. */
static void receive_parcel(struct coordinator *coordinator, const MPI_Status *status,
                           struct supply *study) {
    int words = 0;
    MPI_Get_count(status, MPI_UINT64_T, &words);
    if ((size_t)words > coordinator->parcel_words) {
        free(coordinator->parcel);
        coordinator->parcel_words = (size_t)words;
        coordinator->parcel = allocate_or_abort((size_t)words, sizeof(uint64_t));
    }
    MPI_Recv(coordinator->parcel, words, MPI_UINT64_T, status->MPI_SOURCE, TAG_PARCEL,
             MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    struct remote *remote = &coordinator->remotes[status->MPI_SOURCE];
    coordinator->active_at = wall_clock_now();
    remote->is_quick =
        (coordinator->active_at - remote->heard_at) * (double)remote->threads < QUICK_SECONDS;
    remote->heard_at = coordinator->active_at;
    const char *next = (const char *)coordinator->parcel;
    while (study && next < (const char *)(coordinator->parcel + words)) {
        struct parcel_label label;
        memcpy(&label, next, sizeof label);
        remote->outstanding--;
        study->deliver(study, &label.task, next + sizeof label, label.size);
        next += sizeof label + label.size;
    }
}

static void receive(struct coordinator *coordinator, const MPI_Status *status,
                    struct supply *study) {
    if (status->MPI_TAG == TAG_FAREWELL)
        receive_farewell(coordinator, status->MPI_SOURCE);
    else
        receive_parcel(coordinator, status, study);
}

/* Gives one task to each rank that has room, with `ahead` extra if it is quick. */
static bool deal_round(struct coordinator *coordinator, bool ahead) {
    struct supply *study = coordinator->study;
    bool dealt = false;
    for (int rank = 1; rank < coordinator->rank_count; rank++) {
        struct remote *remote = &coordinator->remotes[rank];
        struct task task;
        if (remote->has_left ||
            remote->outstanding >= remote->threads + (ahead && remote->is_quick))
            continue;
        if (study->is_finished(study) || !study->next(study, &task))
            return false;
        mpi_send(&task, sizeof task, rank, TAG_TASK);
        coordinator->active_at = wall_clock_now();
        if (remote->outstanding++ == 0)
            remote->heard_at = coordinator->active_at;
        dealt = true;
    }
    return dealt;
}

static bool attend(struct supply *supply, double *seconds) {
    struct coordinator *coordinator = owner_of(supply);
    MPI_Status status;
    int heard = 0;
    for (; heard < coordinator->rank_count && mpi_has_message(MPI_ANY_SOURCE, &status); heard++)
        receive(coordinator, &status, coordinator->study);
    while (deal_round(coordinator, false))
        continue;
    deal_round(coordinator, true);
    *seconds = mpi_poll_seconds(coordinator->active_at);
    return heard > 0;
}

static bool next_task(struct supply *supply, struct task *task) {
    struct supply *study = owner_of(supply)->study;
    return study->next(study, task);
}

static void deliver(struct supply *supply, const struct task *task, const void *records,
                    size_t size) {
    struct supply *study = owner_of(supply)->study;
    study->deliver(study, task, records, size);
}

static bool is_finished(struct supply *supply) {
    struct supply *study = owner_of(supply)->study;
    return study->is_finished(study);
}

static struct supply *join(struct cluster *cluster, struct supply *study, atomic_bool *cancelled) {
    struct coordinator *coordinator = (struct coordinator *)cluster;
    coordinator->study = study;
    coordinator->cancelled = cancelled;
    coordinator->supply = (struct supply){study->failure, next_task, deliver, is_finished, attend};
    return coordinator->present ? &coordinator->supply : study;
}

static void stop_others(struct coordinator *coordinator, struct supply *study) {
    for (int rank = 1; !coordinator->has_stopped && rank < coordinator->rank_count; rank++)
        mpi_send(NULL, 0, rank, TAG_STOP);
    coordinator->has_stopped = true;
    while (coordinator->has_invited && coordinator->present) {
        MPI_Status status = mpi_await_message(MPI_ANY_SOURCE);
        receive(coordinator, &status, study);
    }
}

static void raise_first_failure(const struct coordinator *coordinator, struct failure *failure) {
    const struct farewell *first = &coordinator->first_failure;
    if (first->status != STATUS_OK)
        failure_raise(failure, first->status, "on another rank: %s", first->message);
}

static void finish(struct cluster *cluster, struct journal_counts *counts) {
    struct coordinator *coordinator = (struct coordinator *)cluster;
    stop_others(coordinator, coordinator->study);
    raise_first_failure(coordinator, coordinator->study->failure);
    counts->reused += coordinator->journal.reused;
    counts->added += coordinator->journal.added;
    /* Every rank reads the whole folder, and so meets much the same damage. */
    if (coordinator->journal.damaged > counts->damaged)
        counts->damaged = coordinator->journal.damaged;
}

void mpi_coordinator_open(struct coordinator *coordinator) {
    *coordinator = (struct coordinator){.cluster = {.join = join, .finish = finish}};
    MPI_Comm_size(MPI_COMM_WORLD, &coordinator->rank_count);
    coordinator->present = coordinator->rank_count - 1;
    coordinator->remotes =
        allocate_or_abort((size_t)coordinator->rank_count, sizeof(struct remote));
}

void mpi_coordinator_invite(struct coordinator *coordinator, const char *text, size_t length,
                            const struct experiment *experiment, struct failure *failure) {
    coordinator->has_invited = true;
    for (int rank = 1; rank < coordinator->rank_count; rank++)
        mpi_send(text, length, rank, TAG_SOURCE);
    int dissenter = 0;
    for (int rank = 1; rank < coordinator->rank_count; rank++) {
        struct greeting greeting;
        mpi_receive(&greeting, sizeof greeting, rank, TAG_GREETING);
        coordinator->remotes[rank].threads = greeting.threads;
        coordinator->cluster.workers += greeting.threads;
        if (!greeting.threads)
            receive_farewell(coordinator, rank);
        else if (memcmp(&greeting.model, &experiment->model_digest, sizeof greeting.model) != 0)
            dissenter = rank;
    }
    raise_first_failure(coordinator, failure);
    if (dissenter)
        failure_raise(failure, STATUS_INPUT,
                      "rank %d reads other data than rank 0; put the data files where all ranks "
                      "see the same ones",
                      dissenter);
}

void mpi_coordinator_close(struct coordinator *coordinator) {
    stop_others(coordinator, NULL);
    free(coordinator->parcel);
    free(coordinator->remotes);
}
