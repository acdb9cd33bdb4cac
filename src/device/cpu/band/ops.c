#include "device/cpu/band/ops.h"

#include <omp.h>

#include "device/cpu/cpu.h"

static fd_band_blocking blocking(fd_device *device, int64_t size, bool is_complex)
{
    (void)device;
    (void)size;
    return (fd_band_blocking){is_complex ? 4 : 8, 4};
}

static int64_t scratch_size(fd_device *device, int64_t size, fd_band_blocking sizes,
                            bool is_complex, int count)
{
    (void)device;
    (void)count;
    return fd_cpu_pass_scratch(size, sizes.half_bandwidth * sizes.group, is_complex,
                               omp_get_max_threads());
}

const fd_band_ops fd_cpu_band_ops = {.blocking = blocking,
                                     .scratch_size = scratch_size,
                                     .multiply = fd_cpu_multiply,
                                     .factor_panel = fd_cpu_factor_panel,
                                     .update_and_multiply = fd_cpu_update_and_multiply,
                                     .invert = fd_cpu_invert_blocks,
                                     .summarise = fd_cpu_summarise};
