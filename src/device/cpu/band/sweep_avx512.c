#include "device/cpu/band/sweep.h"

#ifdef __x86_64__
#define DOUBLES 8
#define KERNEL fd_avx512_sweep
#include "device/cpu/band/sweep_body.h"
#endif
