#include "api/report_page.h"
#include "harness.h"

void harness_try(struct contents input, struct arena *arena) {
    report_page_write(&(struct report_source){input.bytes, input.length, "result.json", NULL},
                      &harness_sink, arena);
}
