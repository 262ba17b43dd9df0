#ifndef OUTPUT_REPORT_REPORT_UNCERTAINTY_H
#define OUTPUT_REPORT_REPORT_UNCERTAINTY_H

struct report;

/* The first section of the page. */
void report_uncertainty(const struct report *report);

#endif
