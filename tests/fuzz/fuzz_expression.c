/* The first byte says whether the rest is a parameter, a delay, or the statements of an event or
 * of a process. */
#include <string.h>

#include "base/text.h"
#include "harness.h"

static const char *const frames[][2] = {
    {"{\"model\": {\"type\": \"queue\", \"interarrival\": 2, \"service\": 1}, \"parameters\": "
     "{\"n\": 2, \"m\": \"",
     "\"}}"},
    {"{\"parameters\": {\"n\": 2}, \"model\": {\"type\": \"queue\", \"interarrival\": "
     "\"exponential(mean=9)\", \"service\": \"",
     "\"}}"},
    {"{\"parameters\": {\"n\": 2}, \"model\": {\"type\": \"event_graph\", \"state\": {\"Q\": 0, "
     "\"a\": [1, 2], \"l\": {\"list\": []}}, "
     "\"metrics\": {\"x\": {\"observed\": true}}, \"start\": [{\"schedule\": \"E\"}], \"events\": "
     "{\"E\": {\"do\": \"",
     "\"}}}}"},
    {"{\"parameters\": {\"n\": [2, 1]}, \"model\": {\"type\": \"process\", \"state\": {\"level\": "
     "0}, "
     "\"resources\": {\"nurse\": 1, \"berth\": \"n\"}, \"processes\": {\"Lorry\": {\"args\": "
     "[\"k\"], "
     "\"do\": \"hold(k)\"}, \"P\": {\"count\": 2, \"do\": \"",
     "\"}}}}"},
};

void harness_try(struct contents input, struct arena *arena) {
    if (!input.length)
        return;
    const char *const *frame = frames[(unsigned char)input.bytes[0] % COUNT_OF(frames)];
    char *text = text_format(arena, "%s%s%s", frame[0], input.bytes + 1, frame[1]);
    harness_read_experiment((struct contents){text, strlen(text)}, arena);
}
