/* A station's line: a list under fifo and lifo, and otherwise a heap. */
#include "models/stations/run/state.h"

static bool precedes(const struct heap_entry *a, const struct heap_entry *b) {
    return a->key < b->key || (a->key == b->key && a->tie < b->tie);
}

static void put(struct heap *heap, size_t index, struct heap_entry entry) {
    heap->items[index] = entry;
    entry.customer->heap_index = index;
}

static void sift(struct heap *heap, size_t hole, struct heap_entry entry) {
    for (; hole && precedes(&entry, &heap->items[(hole - 1) / 2]); hole = (hole - 1) / 2)
        put(heap, hole, heap->items[(hole - 1) / 2]);
    for (size_t child = 2 * hole + 1; child < heap->count; hole = child, child = 2 * child + 1) {
        child += child + 1 < heap->count && precedes(&heap->items[child + 1], &heap->items[child]);
        if (!precedes(&heap->items[child], &entry))
            break;
        put(heap, hole, heap->items[child]);
    }
    put(heap, hole, entry);
}

void heap_add(struct heap *heap, struct arena *arena, struct heap_entry entry) {
    if (heap->count == heap->capacity)
        (void)ARRAY_PUSH(arena, heap);
    else
        heap->count++;
    sift(heap, heap->count - 1, entry);
}

void heap_remove(struct heap *heap, size_t index) {
    if (index < --heap->count)
        sift(heap, index, heap->items[heap->count]);
}

static bool is_heaped(const struct station_state *station) {
    enum discipline discipline = station->description->discipline;
    return discipline >= DISCIPLINE_RANDOM && discipline <= DISCIPLINE_SHORTEST_FIRST;
}

void line_add(struct network_run *run, struct customer *customer, bool is_returning) {
    struct station_state *station = customer->station;
    enum discipline discipline = station->description->discipline;
    EACH_LEDGER (ledger, customer)
        time_average_add(&ledger->waiting, run->simulation.now, 1);
    station->impatient += customer->patience != 0;
    if (is_heaped(station)) {
        if (discipline == DISCIPLINE_SHORTEST_FIRST && isnan(customer->work))
            customer->remaining = customer->work =
                run_delay(run, &customer->visitor->service, customer);
        double key = discipline == DISCIPLINE_PRIORITY ? customer->priority
                     : discipline == DISCIPLINE_RANDOM ? 0
                                                       : customer->remaining;
        heap_add(&station->line, run->setup.arena,
                 (struct heap_entry){key, customer->ticket, customer});
        return;
    }
    bool goes_first = is_returning || discipline == DISCIPLINE_LIFO;
    customer->previous = goes_first ? NULL : station->last;
    customer->next = goes_first ? station->first : NULL;
    *(customer->previous ? &customer->previous->next : &station->first) = customer;
    *(customer->next ? &customer->next->previous : &station->last) = customer;
}

struct customer *line_first(const struct station_state *station) {
    return station->line.count ? station->line.items[0].customer : station->first;
}

struct customer *line_choose(struct station_state *station) {
    if (!station->order_stream)
        return line_first(station);
    double place = stream_draw(station->order_stream) * (double)station->line.count;
    return station->line.items[(size_t)place].customer;
}

void line_remove(struct network_run *run, struct customer *customer) {
    struct station_state *station = customer->station;
    EACH_LEDGER (ledger, customer)
        time_average_add(&ledger->waiting, run->simulation.now, -1);
    if (is_heaped(station)) {
        heap_remove(&station->line, customer->heap_index);
    } else {
        *(customer->previous ? &customer->previous->next : &station->first) = customer->next;
        *(customer->next ? &customer->next->previous : &station->last) = customer->previous;
    }
    station->impatient -= customer->patience != 0;
    if (customer->timeout)
        event_list_cancel(&run->events, customer->timeout);
    customer->timeout = 0;
    station->overdue -= customer->is_overdue;
    customer->is_overdue = false;
    if (customer->choice)
        choice_remove_mover(run, customer);
}
