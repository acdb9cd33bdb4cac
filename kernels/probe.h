/* The vector on which results are checked, and the columns of a view that goes with it. The CPU
 * reads this too. */
#ifndef FD_KERNELS_PROBE_H
#define FD_KERNELS_PROBE_H

#include "kernels/kernel.h"

/* For a Hermitian A. The two parts of a size add up to sum_j |Re a_ij| + |Im a_ij|. */
enum { FD_PROBE_X, FD_PROBE_AX, FD_PROBE_SIZE, FD_PROBE_DIAGONAL, FD_PROBE_COLUMNS };

/* From 0.5 to 1.5 in size, so that every entry of a matrix counts, and of a pseudo-random sign.
 * The multiplier is 2^32 over the golden ratio. */
FD_KERNEL_CODE double fd_probe_part(int64_t index)
{
    uint32_t bits = (uint32_t)(index + 1) * 2654435769U;
    bits = (bits ^ bits >> 15) * 2654435769U;
    bits = (bits ^ bits >> 13) * 2654435769U;
    const double uniform = bits / 2147483648.0 - 1;
    return uniform + copysign(0.5, uniform);
}

FD_KERNEL_CODE fd_number fd_probe_entry(int64_t row, bool is_complex)
{
    return fd_number_of(fd_probe_part(2 * row), is_complex ? fd_probe_part(2 * row + 1) : 0);
}

/* One row's results, entry by entry. */
typedef struct {
    fd_number product;
    double size;
} fd_probe_row;

FD_KERNEL_CODE void fd_probe_add(fd_probe_row *row, fd_number entry, fd_view probe, int64_t column)
{
    row->product = fd_number_fused(entry, fd_number_get(probe, column, FD_PROBE_X), row->product);
    row->size += fd_number_size(entry);
}

FD_KERNEL_CODE void fd_probe_finish(fd_probe_row row, fd_view a, fd_view probe, int64_t i)
{
    fd_number_put(probe, i, FD_PROBE_AX, row.product);
    fd_number_put(probe, i, FD_PROBE_SIZE, fd_number_of(row.size, 0));
    fd_number_put(probe, i, FD_PROBE_DIAGONAL, fd_hermitian_get(a, i, i));
}

#endif
