/* The floating-point environment. The library computes in C's default one: rounding to nearest,
 * gradual underflow and no traps. The host gets its own back, with no flag added. */
#ifndef FD_BASE_ARITHMETIC_H
#define FD_BASE_ARITHMETIC_H

#include <fenv.h>
#include <stdbool.h>

/* The first line of every public function that computes, compares, reads or prints a double. It
 * lasts until the function returns, by whichever way, and may be nested. */
#define FD_OWN_ARITHMETIC                                                                          \
    __attribute__((cleanup(fd_arithmetic_close), unused)) const bool fd_is_outermost =             \
        fd_arithmetic_enter()

/* These act on the calling thread, and return false where there was nothing to do. */
bool fd_arithmetic_enter(void);
bool fd_arithmetic_leave(void);
void fd_arithmetic_close(const bool *is_outermost);

/* What this thread had when it entered. */
fenv_t fd_hosts_arithmetic(void);

#endif
