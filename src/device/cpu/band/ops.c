#include "device/cpu/band/ops.h"

#include <omp.h>

#include "device/cpu/cpu.h"

/* The narrow band's pass does only 4 operations for each byte it moves, too few for many cores or
 * wider vectors once the matrix has left the caches. These limits, in doubles in a column, are
 * estimates.
 */
enum { MOST_THREADS_FED = 4, WIDE_BAND_FROM = 2500, ALWAYS_WIDE_FROM = 8000 };

/* Longer groups read the thin factor less often, but pad the reflectors with more zeros. Four
 * blocks were the fastest at N = 1000, and six at 2000 and 4000. */
enum { SHORT_GROUP = 4, LONG_GROUP = 6, LONG_GROUP_FROM = 1500 };

static fd_band_blocking blocking(fd_device *device, int64_t size, bool is_complex)
{
    (void)device;
    const int64_t doubles = size * fd_width(is_complex);
    const bool is_hungry = omp_get_max_threads() > MOST_THREADS_FED || fd_tile_lanes() != 4;
    const bool is_wide = doubles >= (is_hungry ? WIDE_BAND_FROM : ALWAYS_WIDE_FROM);
    return (fd_band_blocking){(is_wide ? FD_WIDE_BAND : FD_NARROW_BAND) / fd_width(is_complex),
                              !is_wide && doubles >= LONG_GROUP_FROM ? LONG_GROUP : SHORT_GROUP};
}

static int64_t scratch_size(fd_device *device, int64_t size, fd_band_blocking sizes,
                            bool is_complex, int count)
{
    (void)device;
    const int64_t vectors = sizes.half_bandwidth * sizes.group;
    return count > 0 ? 0 : fd_cpu_pass_scratch(size, vectors, is_complex, omp_get_max_threads());
}

const fd_band_ops fd_cpu_band_ops = {.blocking = blocking,
                                     .scratch_size = scratch_size,
                                     .multiply = fd_cpu_multiply,
                                     .factor_panel = fd_cpu_factor_panel,
                                     .update_and_multiply = fd_cpu_update_and_multiply,
                                     .invert = fd_cpu_invert_blocks,
                                     .summarise = fd_cpu_summarise,
                                     .probe = fd_cpu_probe_band,
                                     .find_defects = fd_cpu_find_defects,
                                     .find_forms = fd_cpu_find_forms};
