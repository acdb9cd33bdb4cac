#define LANES 2
#define WIDTH 1
#include "engines/sparse/sweeps/factor.h"
#include "engines/sparse/sweeps/invert.h"

const fd_sweeps fd_real_lanes = {LANES, WIDTH, factor_sweep, invert_sweep};
