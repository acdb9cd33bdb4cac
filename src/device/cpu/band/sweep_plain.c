#define DOUBLES 2
#define KERNEL fd_plain_sweep
#include "device/cpu/band/sweep_body.h"
