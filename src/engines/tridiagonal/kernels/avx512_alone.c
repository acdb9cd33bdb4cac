#include "engines/tridiagonal/kernels.h"

#ifdef __x86_64__
#define DOUBLES 8
#define LANES 1
#define TABLE fd_avx512_alone
#include "engines/tridiagonal/kernels/table.h"
#endif
