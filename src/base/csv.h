/* Cells of a CSV file (RFC 4180). The caller adds the commas and the line ends. */
#ifndef BASE_CSV_H
#define BASE_CSV_H

#include "base/text.h"

/* Users' text, quoted where need be. Text that a spreadsheet would take for a formula gets an
 * apostrophe in front, so that it stays text. */
void csv_add_text(struct text *row, const char *cell);

/* Digits that read back exactly; an empty cell unless the value is finite. */
void csv_add_number(struct text *row, double value);

#endif
