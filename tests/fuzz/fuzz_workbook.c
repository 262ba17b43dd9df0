/* The input is the XML of a workbook's parts, with a form feed between them: the sheet, the shared
 * strings, the styles and the book. They are zipped here, as no mutation would pass a checksum. */
#include <string.h>

#include "harness.h"
#include "input/table/table.h"

#ifdef DESEXP_XLSX

#include <zip.h>

#define RELATION(kind, part) "<Relationship Id='" part "' Type='/" kind "' Target='" part ".xml'/>"

static const char *const parts[][2] = {{"s.xml", "<w/>"},
                                       {"t.xml", "<w/>"},
                                       {"f.xml", "<w/>"},
                                       {"b.xml", "<sheet id='s'/>"},
                                       {"_rels/b.xml.rels", "<r>" RELATION("worksheet", "s")
                                                                RELATION("sharedStrings", "t")
                                                                    RELATION("styles", "f") "</r>"},
                                       {"_rels/.rels", RELATION("officeDocument", "b")}};

static struct contents zipped(struct contents input, struct arena *arena) {
    zip_source_t *source = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_source_keep(source);
    zip_t *zip = zip_open_from_source(source, ZIP_TRUNCATE, NULL);
    const char *next = input.bytes, *end = next + input.length;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        const char *text = parts[i][1];
        size_t length = strlen(text);
        if (next < end) {
            const char *mark = memchr(next, '\f', (size_t)(end - next));
            text = next;
            length = (size_t)((mark ? mark : end) - next);
            next = mark ? mark + 1 : end;
        }
        zip_int64_t index =
            zip_file_add(zip, parts[i][0], zip_source_buffer(zip, text, length, 0), 0);
        zip_set_file_compression(zip, (zip_uint64_t)index, ZIP_CM_STORE, 0);
    }
    zip_close(zip);
    zip_stat_t stat;
    zip_source_stat(source, &stat);
    struct contents packed = {ARENA_NEW(arena, char, stat.size + 1), stat.size};
    zip_source_open(source);
    zip_source_read(source, packed.bytes, packed.length);
    zip_source_close(source);
    zip_source_free(source);
    return packed;
}

#else

static struct contents zipped(struct contents input, struct arena *arena) {
    (void)arena;
    return input;
}

#endif

void harness_try(struct contents input, struct arena *arena) {
    const struct table_choice choices[] = {{.number = 1}, {.number = 2, .role = TABLE_TEXT}};
    struct table_options options = {
        .unit = 60, .missing = "skip", .sheet = input.length % 3 ? NULL : "1"};
    struct contents packed = zipped(input, arena);
    struct table *table = table_parse("fuzz.xlsx", packed.bytes, packed.length, choices,
                                      1 + input.length % 2, &options, NULL, arena);
    harness_require(table->row_count > 0, "a table has a row");
}
