/* The scan on the CPU: points side by side in vector registers, blocks of them across threads. */
#include "device/cpu/cpu.h"
#include "device/scan_ops.h"

enum { BLOCK_POINTS = 256 };

/* Points times terms from which threads pay: about 0.3 ms of work on one Zen 3 core, well above
 * what it takes to wake a thread. An accurate term costs about as much as 8 plain ones. */
enum { THREADED_WORK = 300000, ACCURATE_COST = 8 };

FD_INLINE void jets(fd_rational rational, int count, const double *restrict x,
                    double *restrict value, double *restrict slope, double *restrict curvature)
{
    for (int i = 0; i < count; i++) {
        const fd_jet jet = fd_target_jet(rational.target, x[i]);
        value[i] = jet.value;
        slope[i] = jet.slope;
        curvature[i] = jet.curvature;
    }
    for (int64_t j = 0; j < rational.count; j++) {
        const fd_term term = rational.terms[j];
        for (int i = 0; i < count; i++) {
            const fd_jet jet = fd_term_jet(term, x[i]);
            value[i] -= jet.value;
            slope[i] -= jet.slope;
            curvature[i] -= jet.curvature;
        }
    }
}

FD_WIDE static void wide_jets(fd_rational rational, int count, const double *restrict x,
                              double *restrict value, double *restrict slope,
                              double *restrict curvature)
{
    jets(rational, count, x, value, slope, curvature);
}

void fd_residual_jets(fd_rational rational, int count, const double *x, double *value,
                      double *slope, double *curvature)
{
    if (fd_has_wide_vectors()) {
        wide_jets(rational, count, x, value, slope, curvature);
    } else {
        jets(rational, count, x, value, slope, curvature);
    }
}

FD_INLINE void accurate(fd_rational rational, int count, const double *x, double *values)
{
    for (int i = 0; i < count; i++) {
        values[i] = fd_accurate_residual(rational, x[i]);
    }
}

FD_WIDE static void wide_accurate(fd_rational rational, int count, const double *x, double *values)
{
    accurate(rational, count, x, values);
}

void fd_accurate_residuals(fd_rational rational, int count, const double *x, double *residual)
{
    if (fd_has_wide_vectors()) {
        wide_accurate(rational, count, x, residual);
    } else {
        accurate(rational, count, x, residual);
    }
}

static int block_length(int64_t first, int64_t count, int longest)
{
    return count - first < longest ? (int)(count - first) : longest;
}

static void residual(fd_device *device, fd_rational rational, int64_t count, const double *x,
                     double *values)
{
    if (device->status != FDGPU_OK) {
        return;
    }
#pragma omp parallel for if (count * rational.count * ACCURATE_COST > THREADED_WORK)
    for (int64_t first = 0; first < count; first += BLOCK_POINTS) {
        fd_accurate_residuals(rational, block_length(first, count, BLOCK_POINTS), x + first,
                              values + first);
    }
}

static void block_extrema(fd_rational rational, int cells, const double *grid, double *found)
{
    double value[BLOCK_POINTS];
    double slope[BLOCK_POINTS];
    double curvature[BLOCK_POINTS];
    fd_residual_jets(rational, cells + 1, grid, value, slope, curvature);
    for (int i = 0; i < cells; i++) {
        found[i] = fd_cell_extremum(rational, grid + i, slope + i);
    }
}

static void extrema(fd_device *device, fd_rational rational, int64_t cells, const double *grid,
                    double *found)
{
    enum { BLOCK_CELLS = BLOCK_POINTS - 1 };
    if (device->status != FDGPU_OK) {
        return;
    }
#pragma omp parallel for schedule(dynamic) if (cells * rational.count > THREADED_WORK)
    for (int64_t first = 0; first < cells; first += BLOCK_CELLS) {
        block_extrema(rational, block_length(first, cells, BLOCK_CELLS), grid + first,
                      found + first);
    }
}

const fd_scan_ops fd_cpu_scan_ops = {residual, extrema};
