#define LANES 1
#define WIDTH 2
#include "engines/sparse/sweeps/factor.h"
#include "engines/sparse/sweeps/invert.h"

const fd_sweeps fd_one_lane = {LANES, WIDTH, factor_sweep, invert_sweep};
