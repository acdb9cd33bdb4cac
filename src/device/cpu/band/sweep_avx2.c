#include "device/cpu/band/sweep.h"

#ifdef __x86_64__
#define DOUBLES 4
#define KERNEL fd_avx2_sweep
#include "device/cpu/band/sweep_body.h"
#endif
