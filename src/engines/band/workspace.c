/* Where the engine's arrays lie. Each layout runs twice: to count, and then to hand out. */
#include <omp.h>

#include "base/memory.h"
#include "engines/band/band.h"

enum { HUGE_PAGE_DOUBLES = FD_HUGE_PAGE / sizeof(double) };

/* With no more lanes than this allows, their rows take less room than the thin factor. */
enum { GROUPS_PER_LANE = 4 };

typedef void layout(fd_band *band, fd_arena *arena, int count);

static fd_view take(fd_arena *arena, int64_t rows, int64_t columns, bool is_complex)
{
    double *data = arena->memory.data ? arena->memory.data + arena->used : NULL;
    const int64_t doubles = rows * columns * fd_width(is_complex);
    arena->used += (doubles + FD_LINE_DOUBLES - 1) / FD_LINE_DOUBLES * FD_LINE_DOUBLES;
    return fd_packed_view(data, rows, columns, is_complex);
}

static fd_series take_series(fd_arena *arena, int count, int64_t rows, int64_t columns,
                             bool is_complex)
{
    fd_series series = {take(arena, rows, columns * count, is_complex), rows * columns};
    series.first.columns = columns;
    return series;
}

static fd_shape kept_shape(const fd_band *band)
{
    fd_shape shape = band->base.shape;
    shape.size = fd_band_size(band);
    return shape;
}

static fd_view take_scratch(const fd_band *band, fd_arena *arena, int count)
{
    fd_device *device = band->base.device;
    const fd_shape shape = kept_shape(band);
    const fd_band_blocking blocking = {band->half_bandwidth, band->group};
    return take(arena,
                device->band->scratch_size(device, shape.size, blocking, shape.is_complex, count),
                1, false);
}

static void lay_out_reduction(fd_band *band, fd_arena *arena, int count)
{
    const fd_shape shape = kept_shape(band);
    const int64_t b = band->half_bandwidth;
    const int64_t blocks = band->blocks;
    band->matrix =
        take(arena, fd_padded_stride(shape.size, shape.is_complex), shape.size, shape.is_complex);
    band->matrix.rows = shape.size;
    const int64_t columns = blocks * shape.size - b * blocks * (blocks - 1) / 2;
    band->vectors = take(arena, b, columns, shape.is_complex);
    band->triangles = take(arena, b, b * blocks, shape.is_complex);
    band->couplings = take(arena, b, b * blocks, true);
    band->probe = take(arena, shape.size, FD_PROBE_COLUMNS, shape.is_complex);
    const int64_t width = b * band->group;
    band->zh = take(arena, width, shape.size, shape.is_complex);
    for (int i = 0; i < 2; i++) {
        band->wh[i] = take(arena, width, shape.size, shape.is_complex);
        band->gathered[i] = take(arena, width, shape.size, shape.is_complex);
    }
    band->gathered_triangle = take(arena, width, width, shape.is_complex);
    band->overlaps = take(arena, width, width, shape.is_complex);
    band->scratch = take_scratch(band, arena, count);
}

static void lay_out_sweeps(fd_band *band, fd_arena *arena, int count)
{
    const int64_t b = band->half_bandwidth;
    fd_sweeps *sweeps = &band->sweeps;
    sweeps->diagonal = take_series(arena, count, b, b * band->blocks, true);
    sweeps->down = take_series(arena, count, b, b * band->blocks, true);
    sweeps->across = band->base.shape.is_complex
                         ? take_series(arena, count, b, b * band->blocks, true)
                         : sweeps->down;
    sweeps->terms = take_series(arena, count, FD_TERMS, fd_band_size(band), false);
    sweeps->shifts = take(arena, count, 1, true);
    sweeps->summaries = take(arena, FD_SUMMARY_SIZE, count, false);
    sweeps->scratch = take_scratch(band, arena, count);
}

static void lay_out_expansion(fd_band *band, fd_arena *arena, int count)
{
    const int64_t b = band->half_bandwidth;
    const int64_t terms = count * fd_width(band->base.shape.is_complex);
    const int64_t rows = terms * b;
    const int64_t most_lanes =
        band->base.device->is_host ? band->blocks / band->group / GROUPS_PER_LANE : 0;
    band->lanes = most_lanes < omp_get_max_threads() ? most_lanes + 1 : omp_get_max_threads();
    band->expansion.thin[0] = take(arena, rows, b * band->blocks, true);
    band->expansion.thin[1] = take(arena, rows, b * band->blocks, true);
    const int64_t squares = band->base.device->band->stages
                                ? (band->blocks + band->group - 1) / band->group * (band->group + 2)
                                : 2 * band->lanes * (band->group + 1);
    band->expansion.carried = take(arena, rows, b * squares, true);
    band->expansion.identities = take(arena, rows, b, true);
    band->expansion.identity = take(arena, b, b, true);
    band->expansion.weights = take(arena, 1, terms, true);
    band->expansion.scales = take(arena, b, rows, true);
}

static int64_t needed_doubles(fd_band copy, layout *lay_out, int count)
{
    fd_arena counter = {0};
    lay_out(&copy, &counter, count);
    return counter.used;
}

static void release(fd_device *device, fd_arena *arena)
{
    device->memory->release(device, arena->memory.data);
    *arena = (fd_arena){0};
}

/* fd_allocate gives huge pages to a block that fills one. The first touch of 1 MB in small pages
 * costs more than that of a whole huge page (0.6 ms against 0.1 ms, in a virtual machine). */
static int64_t rounded(const fd_band *band, int64_t doubles)
{
    const int64_t page = HUGE_PAGE_DOUBLES;
    const bool is_middling = doubles >= page / 4 && doubles < page;
    return band->base.device->is_host && is_middling ? page : doubles;
}

static fdgpu_status reserve(fd_band *band, fd_arena *arena, layout *lay_out, int count,
                            const char *purpose)
{
    const int64_t doubles = needed_doubles(*band, lay_out, count);
    if (doubles > arena->memory.rows) {
        FD_TRY(fd_device_reserve_at_least(band->base.solver, band->base.device,
                                          rounded(band, doubles), purpose, &arena->memory));
        if (band->base.device->is_host) {
            fd_touch_pages(arena->memory.data, arena->memory.rows, sizeof(double));
        }
    }
    arena->used = 0;
    lay_out(band, arena, count);
    return FDGPU_OK;
}

fdgpu_status fd_band_reserve_reduction(fd_band *band)
{
    return reserve(band, &band->reduction_arena, lay_out_reduction, 0, "the band engine");
}

fdgpu_status fd_band_reserve_sweeps(fd_band *band, int count)
{
    return reserve(band, &band->sweep_arena, lay_out_sweeps, count, "the sweeps on the band");
}

fdgpu_status fd_band_reserve_expansion(fd_band *band, int count)
{
    return reserve(band, &band->expansion_arena, lay_out_expansion, count, "the sum on the band");
}

fdgpu_status fd_band_reserve_host(fd_band *band, int64_t doubles)
{
    if (doubles > band->host_doubles) {
        free(band->host);
        band->host = fd_allocate(band->base.solver, doubles, sizeof(double), "the band engine");
        band->host_doubles = band->host ? doubles : 0;
    }
    return doubles > band->host_doubles ? FDGPU_ERROR_MEMORY : FDGPU_OK;
}

void fd_band_release(fd_band *band)
{
    release(band->base.device, &band->reduction_arena);
    release(band->base.device, &band->sweep_arena);
    release(band->base.device, &band->expansion_arena);
    free(band->host);
}

static double missing_doubles(const fd_band *band, const fd_arena *arena, layout *lay_out,
                              int count)
{
    const int64_t doubles = needed_doubles(*band, lay_out, count) - arena->memory.rows;
    return doubles > 0 ? (double)doubles : 0;
}

double fd_band_missing_bytes(const fd_band *band, const fd_pencil *pencil, int count)
{
    const fd_shape shape = band->base.shape;
    double doubles = missing_doubles(band, &band->reduction_arena, lay_out_reduction, 0) +
                     missing_doubles(band, &band->sweep_arena, lay_out_sweeps, count);
    if (pencil->density || pencil->energy_density || pencil->observable) {
        doubles += missing_doubles(band, &band->expansion_arena, lay_out_expansion, count);
    }
    if (shape.has_overlap && !band->front.overlaps) {
        doubles += (double)shape.size * (double)(shape.size * fd_width(shape.is_complex));
    }
    return doubles * sizeof(double);
}
