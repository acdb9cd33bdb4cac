#define LANES 1
#include "engines/sparse/sweeps/factor.h"
#include "engines/sparse/sweeps/invert.h"

const fd_sweeps fd_one_lane = {factor_sweep, invert_sweep};
