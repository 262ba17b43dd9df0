#include "base/width.h"

#include <locale.h>
#include <wchar.h>

#include "base/text.h"

static size_t measure(const char *bytes, size_t length) {
    size_t width = 0;
    mbstate_t state = {0};
    for (size_t at = 0; at < length;) {
        wchar_t character = 0;
        size_t size = mbrtowc(&character, bytes + at, length - at, &state);
        if (size == 0 || size > length - at) {
            state = (mbstate_t){0};
            size = 1;
        }
        int columns = wcwidth(character);
        width += size == 1 || columns < 0 ? 1 : (size_t)columns;
        at += size;
    }
    return width;
}

size_t width_of(const char *bytes, size_t length) {
    size_t characters = 0;
    for (size_t i = 0; i < length; i++)
        characters += text_starts_character(bytes[i]);
    locale_t unicode = characters == length ? NULL : newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    if (!unicode)
        return characters;
    locale_t before = uselocale(unicode);
    size_t width = measure(bytes, length);
    uselocale(before);
    freelocale(unicode);
    return width;
}
