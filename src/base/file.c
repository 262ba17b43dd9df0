#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"

enum {
    FIRST_SIZE = 65536,
    WRITER_PATIENCE_MS = 2000,
    MEGABYTE = 1 << 20,
};

struct file_reading {
    const char *path;
    int descriptor;
    size_t limit;
    const struct place *place;
    struct arena *arena;
    struct contents contents;
};

const char *file_display_name(const char *path) {
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static _Noreturn void refuse(const struct file_reading *reading, const char *reason) {
    place_refuse(reading->arena, reading->place ? reading->place : &(struct place){0},
                 "cannot read %s: %s", file_display_name(reading->path), reason);
}

static _Noreturn void refuse_error(const struct file_reading *reading, int error) {
    if (error == ENOENT && reading->place && reading->place->file)
        refuse(reading, "there is no such file; check the path, which is relative to the "
                        "experiment file");
    if (error == ENOENT)
        refuse(reading, "there is no such file; check the path");
    if (error == ENOMEM || error == EMFILE || error == ENFILE)
        failure_raise(reading->arena->failure, STATUS_SYSTEM, "cannot read %s: %s",
                      file_display_name(reading->path), text_error(error));
    refuse(reading, text_format(reading->arena, "%s; check the path and its permissions",
                                text_error(error)));
}

static _Noreturn void refuse_size(const struct file_reading *reading) {
    bool large = reading->limit >= MEGABYTE;
    refuse(reading,
           text_format(reading->arena,
                       "it is larger than the limit of %zu %s; check that it is the right "
                       "file, or cut it down",
                       large ? reading->limit / MEGABYTE : reading->limit, large ? "MB" : "bytes"));
}

/* How many bytes to make room for at first. */
static size_t inspect(const struct file_reading *reading) {
    struct stat status;
    if (fstat(reading->descriptor, &status) != 0)
        refuse_error(reading, errno);
    if (S_ISDIR(status.st_mode))
        refuse(reading, "it is a folder; name a file in it");
    bool is_named = strcmp(reading->path, "-") != 0;
    if (is_named && (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)) &&
        !isatty(reading->descriptor))
        refuse(reading, "it is a device, which may be empty or endless; name an ordinary file");
    /* A named pipe reads as empty until its writer has opened it. */
    if (is_named && S_ISFIFO(status.st_mode))
        poll(&(struct pollfd){.fd = reading->descriptor, .events = POLLIN}, 1, WRITER_PATIENCE_MS);
    if (!S_ISREG(status.st_mode))
        return FIRST_SIZE;
    if ((size_t)status.st_size > reading->limit)
        refuse_size(reading);
    return (size_t)status.st_size + 1;
}

static void read_all(void *context) {
    struct file_reading *reading = context;
    size_t capacity = inspect(reading);
    size_t length = 0;
    char *bytes = arena_resize(reading->arena, NULL, 0, capacity, 1);
    for (;;) {
        ssize_t count = read(reading->descriptor, bytes + length, capacity - length);
        if (count == 0)
            break;
        if (count > 0)
            length += (size_t)count;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = reading->descriptor, .events = POLLIN}, 1, -1);
        else if (errno != EINTR)
            refuse_error(reading, errno);
        if (length > reading->limit)
            refuse_size(reading);
        if (length == capacity) {
            capacity = capacity > reading->limit / 2 ? reading->limit + 1 : 2 * capacity;
            bytes = arena_resize(reading->arena, bytes, length, capacity, 1);
        }
    }
    bytes[length] = '\0';
    reading->contents = (struct contents){bytes, length};
}

struct contents file_read(const char *path, size_t limit, const struct place *place,
                          struct arena *arena) {
    struct file_reading reading = {path, STDIN_FILENO, limit, place, arena, {0}};
    if (strcmp(path, "-") == 0) {
        read_all(&reading);
        return reading.contents;
    }
    /* Without O_NONBLOCK, opening a pipe that nobody writes to would wait for ever. */
    reading.descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (reading.descriptor < 0)
        refuse_error(&reading, errno);
    bool succeeded = failure_guard(arena->failure, read_all, &reading);
    close(reading.descriptor);
    if (!succeeded)
        failure_pass_on(arena->failure);
    return reading.contents;
}

const struct contents *file_given(const struct given_file *files, const char *name) {
    while (files && strcmp(files->name, name) != 0)
        files = files->next;
    return files && files->contents.bytes ? &files->contents : NULL;
}

const char *file_beside(const char *neighbour, const char *path, struct arena *arena) {
    const char *slash = neighbour && path[0] != '/' ? strrchr(neighbour, '/') : NULL;
    if (slash)
        return text_format(arena, "%.*s%s", (int)(slash + 1 - neighbour), neighbour, path);
    return strcmp(path, "-") == 0 ? "./-" : arena_string(arena, path);
}
