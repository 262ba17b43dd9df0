#include <stddef.h>

#include "cli/program.h"
#include "cli/signals.h"

int main(int count, char **words) {
    int status = program_main(count, words, NULL);
    signals_raise_again();
    return status;
}
