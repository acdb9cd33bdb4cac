#include "engines/tridiagonal/kernels.h"

#ifdef __x86_64__
#define DOUBLES 8
#define LANES 8
#define TABLE fd_avx512_together
#include "engines/tridiagonal/kernels/table.h"
#endif
