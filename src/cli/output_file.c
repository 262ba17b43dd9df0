#include "cli/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "cli/signals.h"

enum {
    BUFFER_SIZE = 65536,
    MOST_LINKS = 40,
};

static const char *fix_for(int error) {
    switch (error) {
    case ENOENT:
        return "make its folder first";
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
        return "make room, or write somewhere else";
    case EPIPE:
        return "the program that was reading it has ended";
    case EISDIR:
        return "name a file in it";
    default:
        return "check the path and its permissions";
    }
}

static _Noreturn void refuse(const struct output_file *file, int error) {
    failure_raise(file->arena->failure, STATUS_SYSTEM, "cannot write %s: %s; %s",
                  file->path ? file->path : "to standard output", text_error(error),
                  fix_for(error));
}

/* Such a name stands for a descriptor that is already open, whatever lies behind it. */
static bool names_descriptor(const char *path) {
    static const char *const prefixes[] = {"/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strncmp(path, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

/* An absolute path, though the file need not exist yet. */
static const char *resolve(const struct output_file *file, const char *path) {
    char found[PATH_MAX];
    ssize_t length = 0;
    for (int links = 0; (length = readlink(path, found, sizeof found)) > 0; links++) {
        if (links == MOST_LINKS)
            return path;
        path = file_beside(path, arena_substring(file->arena, found, (size_t)length), file->arena);
    }
    const char *slash = strrchr(path, '/');
    if (!realpath(file_beside(path, ".", file->arena), found))
        return path;
    return text_format(file->arena, "%s/%s", found, slash ? slash + 1 : path);
}

static mode_t mode_to_give(const char *target) {
    struct stat earlier;
    if (stat(target, &earlier) == 0)
        return earlier.st_mode & 0777;
    mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

static void create_temporary(struct output_file *file) {
    char *name =
        arena_string(file->arena, file_beside(file->target, ".desexp-XXXXXX", file->arena));
    signals_remove_on_exit(name);
    file->descriptor = mkostemp(name, O_CLOEXEC);
    if (file->descriptor < 0) {
        signals_remove_on_exit(NULL);
        refuse(file, errno);
    }
    file->temporary = name;
    file->is_open = true;
    fchmod(file->descriptor, mode_to_give(file->target));
}

void output_file_plan(struct output_file *file, const char *path, struct arena *arena) {
    file->arena = arena;
    file->path = path && strcmp(path, "-") != 0 ? path : NULL;
    if (!file->path) {
        if (fcntl(STDOUT_FILENO, F_GETFL) < 0)
            refuse(file, errno);
        return;
    }
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (!exists && errno != ENOENT)
        refuse(file, errno);
    if (exists ? S_ISDIR(status.st_mode) : path[strlen(path) - 1] == '/')
        refuse(file, EISDIR);
    if (exists && access(path, W_OK) != 0)
        refuse(file, errno);
    if (exists && (!S_ISREG(status.st_mode) || names_descriptor(path)))
        return;
    file->target = resolve(file, path);
    create_temporary(file);
    output_file_abandon(file);
}

/* An ordinary file, under any of its names, or one that is yet to be. Devices and pipes are
 * neither, since writing them replaces nothing. */
struct file_identity {
    bool is_file;
    dev_t device;
    ino_t inode;
    const char *future_path;
};

/* NULL and "-" stand for the open `stream`. */
static struct file_identity identity_of(const struct output_file *file, const char *path,
                                        int stream) {
    struct stat status;
    bool is_stream = !path || strcmp(path, "-") == 0;
    bool exists = (is_stream ? fstat(stream, &status) : stat(path, &status)) == 0;
    if (exists && S_ISREG(status.st_mode))
        return (struct file_identity){.is_file = true, status.st_dev, status.st_ino};
    return (struct file_identity){.future_path = exists || is_stream ? NULL : resolve(file, path)};
}

static void refuse_if_same(const struct output_file *file, struct file_identity other,
                           const char *name, const char *role) {
    struct file_identity own = identity_of(file, file->path, STDOUT_FILENO);
    if ((own.is_file && other.is_file && own.device == other.device && own.inode == other.inode) ||
        (own.future_path && other.future_path && strcmp(own.future_path, other.future_path) == 0))
        failure_raise(file->arena->failure, STATUS_INPUT,
                      "writing %s would replace %s, %s; choose another name",
                      file->path ? file->path : "to standard output", role, name);
}

void output_file_keep_off(const struct output_file *file, const char *path, const char *role) {
    if (file->arena)
        refuse_if_same(file, identity_of(file, path, STDIN_FILENO), file_display_name(path), role);
}

void output_file_keep_apart(const struct output_file *file, const struct output_file *other) {
    if (other->arena && (file->target || other->target))
        refuse_if_same(file, identity_of(file, other->path, STDOUT_FILENO),
                       other->path ? other->path : "standard output", "another output");
}

static void write_through(struct output_file *file, const char *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        ssize_t written = write(file->descriptor, bytes + done, length - done);
        if (written >= 0) {
            done += (size_t)written;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = file->descriptor, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            file->reader_left = errno == EPIPE;
            refuse(file, errno);
        }
    }
}

void output_file_flush(struct output_file *file) {
    size_t length = file->buffered;
    file->buffered = 0;
    write_through(file, file->buffer, length);
}

static void write_buffered(struct sink *sink, const char *bytes, size_t length,
                           struct failure *failure) {
    (void)failure;
    struct output_file *file = (struct output_file *)sink;
    if (length > BUFFER_SIZE - file->buffered)
        output_file_flush(file);
    if (length >= BUFFER_SIZE) {
        write_through(file, bytes, length);
    } else if (length) {
        memcpy(file->buffer + file->buffered, bytes, length);
        file->buffered += length;
    }
}

struct sink *output_file_open(struct output_file *file) {
    file->sink.write = write_buffered;
    file->buffer = arena_allocate_raw(file->arena, BUFFER_SIZE);
    if (file->target) {
        create_temporary(file);
    } else if (file->path) {
        file->descriptor = open(file->path, O_WRONLY | O_APPEND | O_CLOEXEC | O_NOCTTY);
        if (file->descriptor < 0)
            refuse(file, errno);
        file->is_open = true;
    } else {
        file->descriptor = STDOUT_FILENO;
    }
    return &file->sink;
}

void output_file_finish(struct output_file *file) {
    output_file_flush(file);
    if (!file->is_open)
        return;
    if (file->temporary && fsync(file->descriptor) != 0 && errno != EINVAL)
        refuse(file, errno);
    file->is_open = false;
    if (close(file->descriptor) != 0)
        refuse(file, errno);
    const char *finished = file->temporary;
    file->temporary = NULL;
    signals_remove_on_exit(NULL);
    /* As over another user's file in a sticky folder, which no earlier check can foresee. */
    if (finished && rename(finished, file->target) != 0)
        failure_raise(file->arena->failure, STATUS_SYSTEM,
                      "cannot replace %s: %s; the finished output is kept as %s, so move it",
                      file->path, text_error(errno), finished);
}

void output_file_write_whole(struct output_file *file, const char *text) {
    write_buffered(output_file_open(file), text, strlen(text), file->arena->failure);
    output_file_finish(file);
}

void output_file_abandon(struct output_file *file) {
    if (file->is_open)
        close(file->descriptor);
    if (file->temporary) {
        unlink(file->temporary);
        signals_remove_on_exit(NULL);
    }
    file->is_open = false;
    file->temporary = NULL;
}
