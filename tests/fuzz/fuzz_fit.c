/* The first byte chooses the options, and the rest is the table. GSL's own error handler stays in
 * force, so any argument that GSL dislikes is a finding. */
#include "api/fit_request.h"
#include "harness.h"

void harness_try(struct contents input, struct arena *arena) {
    if (!input.length)
        return;
    int flags = (unsigned char)input.bytes[0];
    harness_file = (struct contents){input.bytes + 1, input.length - 1};
    struct fit_request request = {.path = "fuzz.csv",
                                  .column = flags & 0x70 ? "1" : NULL,
                                  .by = flags & 16 ? "2" : NULL,
                                  .censored = flags & 32 ? "2" : NULL,
                                  .counts = flags & 64 ? "2" : NULL,
                                  .options = {flags & 1 ? "hours" : NULL},
                                  .arrivals = flags & 2,
                                  .period = flags & 4 ? "24" : NULL,
                                  .step = flags & 8 ? "5" : NULL};
    fit_request_run(&request, &harness_sink, &harness_sink, arena);
}
