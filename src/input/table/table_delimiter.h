/* Finds what parts a table's cells, from its first rows. */
#ifndef INPUT_TABLE_TABLE_DELIMITER_H
#define INPUT_TABLE_TABLE_DELIMITER_H

#include "input/table/table_reading.h"

/* TABLE_NO_DELIMITER where the file has one column. */
char table_delimiter_find(const struct table_reading *reading);

/* Excel's first line, as in "sep=;". */
bool table_delimiter_is_declared(struct contents text);

#endif
