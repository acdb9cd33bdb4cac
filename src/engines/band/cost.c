/* The expected time of a solve: arithmetic at the device's rate, and a cost for each small step.
 * The constants are fitted to the steps' times on one and two Zen 3 cores, N = 1 to 4000. A GPU
 * has measured its own small steps. */
#include <math.h>
#include <omp.h>

#include "engines/band/band.h"
#include "engines/dense/pattern.h"

/* The leading terms run at this share of the device's rate. */
static const double leading_share = 0.88;

/* Lesser terms, in operations at the full rate for each entry of the matrix. */
static const double per_copy = 65;         /* for each double, with its check */
static const double per_panel_column = 25; /* times b */
static const double per_thin_column = 3.3; /* times the thin factor's rank */
static const double per_group_column = 9;  /* times the reflectors that act together */
static const double per_congruence = 330;  /* less below N = 110 */

/* Small steps, in calls. */
static const double calls_to_start = 15;
static const double host_reduction_per_row = 0.7; /* twice that if complex */
static const double host_sweep_per_row = 0.21;    /* for each shift, as is the next */
static const double host_sum_per_row = 0.1;

/* On a GPU, counted on the stand-ins: for a solve, a sweep, a group on the way back, and a
 * congruence. A wait counts as two. */
static const double gpu_calls_to_start = 40;
static const double gpu_calls_per_sweep = 8;
static const double gpu_calls_per_group = 14;
static const double gpu_calls_per_congruence = 90;

/* Not measured. The band's updates move too many bytes to reach the rate of a square product. */
static const double gpu_share = 0.5;

/* The doubles in a column from which two threads are 1.5 times as fast as one. */
static const double threaded_size = 800;

/* In N^3 operations. A sparse product has 2/3 N for each entry, at about 2/3 of the rate. A cutoff
 * is taken to drop nothing: what it costs otherwise, it costs `lu` too. */
static double overlap_cubes(const fd_band *band, const fd_pencil *pencil, int outputs)
{
    const bool on_pattern = fd_suits_pattern(&band->base, pencil);
    const double each = on_pattern ? 1.0 / 3 + fd_fill(pencil->hamiltonian) : 1;
    const int factorisations =
        pencil->same_overlap ? 0 : 1 + on_pattern + (pencil->overlap_cutoff > 0);
    return (1 + outputs) * each + factorisations / 3.0;
}

static double operations(const fd_band *band, const fd_pencil *pencil, int count, int outputs)
{
    const fd_shape shape = band->base.shape;
    const double n = (double)shape.size;
    const double b = (double)band->half_bandwidth;
    const double width = (double)fd_width(shape.is_complex);
    const double congruences = shape.has_overlap ? overlap_cubes(band, pencil, outputs) : 0;
    const double leading = 4.0 / 3 * (1 + outputs) + congruences;
    const double way_back =
        per_thin_column * 2 * count * b + per_group_column * b * (double)band->group;
    const double lesser = per_copy * (1 + outputs) / width + per_panel_column * b +
                          outputs * way_back + fmin(per_congruence, 3 * n) * congruences;
    return width * width * n * n * (leading * n / leading_share + lesser);
}

double fd_band_sweep_seconds(const fd_band *band)
{
    const fd_device *device = band->base.device;
    return (double)band->blocks * device->step_seconds + gpu_calls_per_sweep * device->call_seconds;
}

/* All shifts are swept at once. Crossing the groups takes about a step for each shift, as does
 * gathering each group's reflectors. */
static double gpu_seconds(const fd_band *band, const fd_pencil *pencil, int count, int outputs)
{
    const fd_device *device = band->base.device;
    const double groups = ceil((double)band->blocks / (double)band->group);
    const double calls = gpu_calls_to_start + outputs * groups * gpu_calls_per_group +
                         (pencil->overlap ? (1 + outputs) * gpu_calls_per_congruence : 0);
    return operations(band, pencil, count, outputs) / (gpu_share * device->gemm_rate) +
           (double)band->blocks * device->panel_seconds + fd_band_sweep_seconds(band) +
           outputs * (groups + count) * device->step_seconds + calls * device->call_seconds +
           fd_transfer_seconds(&band->base, pencil);
}

double fd_band_seconds(const fd_band *band, const fd_pencil *pencil, int count)
{
    const fd_device *device = band->base.device;
    const fd_shape shape = band->base.shape;
    const int outputs = (pencil->density || pencil->observable) + (pencil->energy_density != NULL);
    if (!device->is_host) {
        return gpu_seconds(band, pencil, count, outputs);
    }
    const double arithmetic = operations(band, pencil, count, outputs) / device->gemm_rate;
    const double threads = omp_get_max_threads();
    const double size = (double)(shape.size * fd_width(shape.is_complex)) / threaded_size;
    const double busy = 1 + (threads - 1) * size * size / (size * size + threads - 1);
    const double per_shift = host_sweep_per_row + outputs * host_sum_per_row;
    const double per_row = host_reduction_per_row * (double)fd_width(shape.is_complex) +
                           per_shift * count / fmax(1, fmin(busy, count));
    return arithmetic * threads / busy +
           (calls_to_start + per_row * (double)shape.size) * device->call_seconds;
}
