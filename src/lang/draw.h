/* A distribution call with constant arguments, for hosts that draw from it or reason about it. */
#ifndef LANG_DRAW_H
#define LANG_DRAW_H

#include "lang/compiler.h"
#include "random/stream.h"

/* `draw` is that of a ROUTINE_DRAW. Read the law after compiler_finish(). */
const struct law *code_law(const struct code *code, size_t draw);

/* For stream_start(). That of stream='name' is hash_string(name). */
uint64_t code_stream_key(const struct code *code, size_t draw);

struct machine;

/* The very stream from which machine_run() would draw. It stays where it is. */
struct stream *machine_stream(struct machine *machine, size_t draw);

#endif
