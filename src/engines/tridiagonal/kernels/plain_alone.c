#define DOUBLES 2
#define LANES 1
#define TABLE fd_plain_alone
#include "engines/tridiagonal/kernels/table.h"
