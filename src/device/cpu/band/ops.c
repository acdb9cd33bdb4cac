#include "device/cpu/band/ops.h"

#include <omp.h>

#include "device/cpu/cpu.h"

/* The narrow band's pass does only 4 operations for each byte it moves, too few for many cores once
 * the matrix has left the caches. These limits, in doubles in a column, are estimates. */
enum { MOST_THREADS_FED = 4, WIDE_BAND_FROM = 2500, ALWAYS_WIDE_FROM = 8000 };

/* With AVX-512 it fills only one vector. On Skylake the wide band drew level at the complex size.
 * The real one is an estimate: at N = 2048 the narrow band was 3 to 5% ahead. */
enum { ONE_VECTOR_REAL_UP_TO = 2500, ONE_VECTOR_COMPLEX_UP_TO = 600 };

/* Longer groups read the thin factor less often, but pad the reflectors with more zeros. Four
 * narrow blocks were the fastest at N = 1000, and a tile's height of vectors at 2000 and 4000. */
enum { SHORT_GROUP = 4, LONG_GROUP_FROM = 1500 };

static bool takes_wide_band(int64_t size, bool is_complex)
{
    if (fd_tile_lanes() == FD_NARROW_BAND) {
        return size > (is_complex ? ONE_VECTOR_COMPLEX_UP_TO : ONE_VECTOR_REAL_UP_TO);
    }
    const bool is_hungry = omp_get_max_threads() > MOST_THREADS_FED || fd_tile_lanes() == 0;
    return size * fd_width(is_complex) >= (is_hungry ? WIDE_BAND_FROM : ALWAYS_WIDE_FROM);
}

static fd_band_blocking blocking(fd_device *device, int64_t size, bool is_complex)
{
    (void)device;
    const int doubles = takes_wide_band(size, is_complex) ? FD_WIDE_BAND : FD_NARROW_BAND;
    const bool is_long = doubles == FD_WIDE_BAND || size * fd_width(is_complex) >= LONG_GROUP_FROM;
    return (fd_band_blocking){doubles / fd_width(is_complex),
                              is_long ? FD_TILE_HEIGHT / doubles : SHORT_GROUP};
}

static int64_t scratch_size(fd_device *device, int64_t size, fd_band_blocking sizes,
                            bool is_complex, int count)
{
    (void)device;
    const int64_t vectors = sizes.half_bandwidth * sizes.group;
    return count > 0 ? fd_cpu_sweep_scratch(sizes.half_bandwidth, count)
                     : fd_cpu_pass_scratch(size, vectors, is_complex, omp_get_max_threads());
}

const fd_band_ops fd_cpu_band_ops = {.blocking = blocking,
                                     .scratch_size = scratch_size,
                                     .multiply = fd_cpu_multiply,
                                     .factor_panel = fd_cpu_factor_panel,
                                     .update_and_multiply = fd_cpu_update_and_multiply,
                                     .sweep = fd_cpu_sweep,
                                     .summarise = fd_cpu_summarise,
                                     .probe = fd_cpu_probe_band,
                                     .find_defects = fd_cpu_find_defects,
                                     .find_forms = fd_cpu_find_forms};
