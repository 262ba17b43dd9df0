#include "output/picture/channel.h"

#include <string.h>

enum {
    SPLICE_BYTES = 14 /* that its numbers and brackets take */
};

struct splice {
    size_t dropped, at, removed, inserted;
};

static struct splice find_splice(const struct text *former, size_t dropped, const char *text,
                                 size_t length) {
    const char *old = text_string(former) + dropped;
    size_t old_length = former->length - dropped, front = 0, back = 0;
    size_t shorter = old_length < length ? old_length : length;
    while (front < shorter && old[front] == text[front])
        front++;
    while (front + back < shorter && old[old_length - 1 - back] == text[length - 1 - back])
        back++;
    return (struct splice){dropped, front, old_length - front - back, length - front - back};
}

void channel_update(struct json_writer *writer, size_t number, struct text *former,
                    const char *text, size_t length) {
    const char *old = text_string(former), *item_end = strchr(old, ';');
    if (length == former->length && !memcmp(old, text, length))
        return;
    size_t first_item = item_end ? (size_t)(item_end - old) + 1 : former->length > 0;
    struct splice kept = find_splice(former, 0, text, length);
    struct splice moved_up = find_splice(former, first_item, text, length);
    struct splice best = moved_up.inserted < kept.inserted ? moved_up : kept;
    former->length = 0;
    text_add_bytes(former, text, length);
    json_writer_count(writer, NULL, number);
    if (length <= best.inserted + SPLICE_BYTES) {
        json_writer_string(writer, NULL, text_string(former));
        return;
    }
    char *end = former->bytes + best.at + best.inserted, next = *end;
    json_writer_list(writer, NULL, JSON_ONE_LINE);
    json_writer_count(writer, NULL, best.dropped);
    json_writer_count(writer, NULL, best.at);
    json_writer_count(writer, NULL, best.removed);
    *end = '\0';
    json_writer_string(writer, NULL, former->bytes + best.at);
    *end = next;
    json_writer_close(writer);
}
