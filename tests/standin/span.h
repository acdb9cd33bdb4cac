/* All device memory lies in one range of addresses, so that a kernel's accesses are cheap to check.
 */
#ifndef FD_TESTS_STANDIN_SPAN_H
#define FD_TESTS_STANDIN_SPAN_H

#include <stdint.h>

#define STANDIN_SPAN ((uint64_t)1 << 36)

/* NULL until the first allocation. */
extern unsigned char *standin_span;

#endif
