/* A Hermitian matrix times one vector, with no BLAS, in one pass over the lower triangle. Columns
 * go in groups, so that the vectors are read and written once for several. */
#include "kernels/probe.h"

#include <string.h>

#include "base/simd.h"
#include "device/cpu/cpu.h"

enum { LANES = 4, GROUP = 2 };
typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));
typedef int64_t lane_bits __attribute__((vector_size(sizeof(lanes))));

#define SIZES(v) ((lanes)((lane_bits)(v)&INT64_MAX))
#define TIMES_I(v) ((lanes){-(v)[1], (v)[0], -(v)[3], (v)[2]})

/* What an entry adds to its own row, and by its adjoint to that of its column. */
FD_INLINE void add_entry(fd_view a, int64_t i, int64_t j, fd_view probe)
{
    const fd_number entry = fd_hermitian_get(a, i, j);
    for (int image = 0; image < (i == j ? 1 : 2); image++) {
        const int64_t row = image ? j : i;
        const fd_number sum = fd_number_fused(image ? fd_number_conjugate(entry) : entry,
                                              fd_number_get(probe, i + j - row, FD_PROBE_X),
                                              fd_number_get(probe, row, FD_PROBE_AX));
        fd_number_put(probe, row, FD_PROBE_AX, sum);
        *fd_entry(probe, row, FD_PROBE_SIZE) += fd_number_size(entry);
    }
}

/* The same for a group of columns from row `first` on, which leaves whole vectors. */
FD_INLINE void add_group(fd_view a, int64_t first, int64_t j, fd_view probe)
{
    const int64_t width = fd_width(a.is_complex);
    const double *own = fd_entry(probe, j, FD_PROBE_X);
    const double factors[2 * GROUP] = {own[0], own[width - 1], own[width], own[2 * width - 1]};
    lanes re[GROUP] = {{0}};
    lanes im[GROUP] = {{0}};
    lanes size[GROUP] = {{0}};
    for (int64_t i = first; i < a.rows; i += LANES / width) {
        const lanes x = *(lanes *)fd_entry(probe, i, FD_PROBE_X);
        lanes y = *(lanes *)fd_entry(probe, i, FD_PROBE_AX);
        lanes sizes = *(lanes *)fd_entry(probe, i, FD_PROBE_SIZE);
#pragma GCC unroll 2
        for (int64_t c = 0; c < GROUP; c++) {
            const lanes entries = *(lanes *)fd_entry(a, i, j + c);
            y += entries * factors[2 * c];
            re[c] += entries * x;
            if (a.is_complex) {
                y += TIMES_I(entries) * factors[2 * c + 1];
                im[c] += TIMES_I(entries) * x;
            }
            sizes += SIZES(entries);
            size[c] += SIZES(entries);
        }
        *(lanes *)fd_entry(probe, i, FD_PROBE_AX) = y;
        *(lanes *)fd_entry(probe, i, FD_PROBE_SIZE) = sizes;
    }
    for (int64_t c = 0; c < GROUP; c++) {
        fd_number sum = fd_number_get(probe, j + c, FD_PROBE_AX);
        for (int lane = 0; lane < LANES; lane++) {
            sum = fd_number_of(sum.re + re[c][lane], sum.im + im[c][lane]);
            *fd_entry(probe, j + c, FD_PROBE_SIZE) += size[c][lane];
        }
        fd_number_put(probe, j + c, FD_PROBE_AX, sum);
    }
}

FD_INLINE void probe_columns(fd_view a, fd_view probe, bool is_complex)
{
    a.is_complex = probe.is_complex = is_complex; /* a constant, once this is inlined */
    const size_t bytes = (size_t)(a.rows * fd_width(is_complex)) * sizeof(double);
    memset(fd_entry(probe, 0, FD_PROBE_AX), 0, bytes);
    memset(fd_entry(probe, 0, FD_PROBE_SIZE), 0, bytes);
    for (int64_t j = 0; j < a.rows; j += GROUP) {
        const int64_t end = j + GROUP < a.rows ? j + GROUP : a.rows;
        const int64_t first = end + (a.rows - end) % (LANES / fd_width(is_complex));
        for (int64_t column = j; column < end; column++) {
            fd_number_put(probe, column, FD_PROBE_DIAGONAL, fd_hermitian_get(a, column, column));
            for (int64_t i = column; i < first; i++) {
                add_entry(a, i, column, probe);
            }
        }
        if (first < a.rows) {
            add_group(a, first, j, probe);
        }
    }
}

FD_WIDE __attribute__((flatten)) static void probe_wide(fd_view a, fd_view probe)
{
    if (a.is_complex) {
        probe_columns(a, probe, true);
    } else {
        probe_columns(a, probe, false);
    }
}

void fd_cpu_probe(fd_view a, fd_view probe)
{
    if (fd_has_wide_vectors()) {
        probe_wide(a, probe);
    } else {
        probe_columns(a, probe, a.is_complex);
    }
}
