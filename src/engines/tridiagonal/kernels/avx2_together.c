#include "engines/tridiagonal/kernels.h"

#ifdef __x86_64__
#define DOUBLES 4
#define LANES 4
#define TABLE fd_avx2_together
#include "engines/tridiagonal/kernels/table.h"
#endif
