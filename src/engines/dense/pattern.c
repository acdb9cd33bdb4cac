/* Both ways go by strips of rows, each on one thread, from the longest to the shortest. */
#include "engines/dense/pattern.h"

#include <omp.h>

#include "base/blas.h"
#include "base/dense.h"
#include "base/memory.h"
#include "device/cpu/band/tile.h"
#include "device/device.h"
#include "engines/dense/mosaic.h"
#include "engines/dense/triangle.h"
#include "matrix/matrix.h"

/* In doubles, and a multiple of the mosaic's side and the register block's. On Zen 3 at N = 2048,
 * twice and four times this were slower by a tenth and a quarter. */
enum { STRIP_HEIGHT = 48 };

/* Neighbouring columns of P read the same rows of Y^H, so a thread takes this many together. */
enum { OWN_COLUMNS = 16 * FD_MOSAIC_SIDE };

/* Columns of Y that are solved for between two reports of progress. */
enum { INVERSE_STRIP = 192 };

/* Operations of one thread between two reports of progress: about 0.3 s. */
static const double step_operations = 1.2e10;

/* Even a full mosaic costs little more than the dense route, but it takes N^2 more numbers. */
static const double largest_fill = 0.4;
enum { SMALLEST_SIZE = 200 };

double fd_fill(const fdgpu_matrix *matrix)
{
    const double entries =
        (double)fd_matrix_stored(matrix) * (matrix->triangle == FDGPU_FULL ? 1 : 2);
    return entries / ((double)matrix->size * (double)matrix->size);
}

static bool is_sparse_enough(const fdgpu_matrix *matrix)
{
    return !matrix || (matrix->layout != FDGPU_DENSE && fd_fill(matrix) <= largest_fill);
}

/* No check in O(N^2) covers the last product, so it must be on the library's own kernels. */
bool fd_suits_pattern(const fd_engine *engine, const fd_pencil *pencil)
{
    return engine->device->is_host && engine->shape.has_overlap && fd_tile_lanes() > 0 &&
           engine->shape.size >= SMALLEST_SIZE && is_sparse_enough(pencil->hamiltonian) &&
           is_sparse_enough(pencil->density) && is_sparse_enough(pencil->energy_density) &&
           is_sparse_enough(pencil->observable);
}

fdgpu_status fd_invert_factor(fdgpu_solver *solver, fd_view l, double *scratch)
{
    for (int64_t start = 0; start < l.rows; start += INVERSE_STRIP) {
        const int64_t rows = l.rows - start;
        const fd_view strip =
            fd_packed_view(scratch, rows, fd_least(INVERSE_STRIP, rows), l.is_complex);
        FD_TRY(fd_progress(solver, "inverting the factor", (double)start / (double)l.rows));
        fd_zero(strip);
        for (int64_t j = 0; j < strip.columns; j++) {
            fd_put(strip, j, j, 1);
        }
        fd_trsm(FD_LEFT, 1, FD_PLAIN, fd_subview(l, start, start, rows, rows), strip);
        fd_copy(strip, fd_subview(l, start, start, rows, strip.columns));
    }
    fd_mirror(l);
    return FDGPU_OK;
}

typedef struct {
    fd_view y, matrix;
    fd_view x, v; /* on the way back */
    fd_mosaic mosaic;
    fd_view room;  /* two strips for each thread */
    double *forms; /* each strip's part */
} congruence;

static int64_t strip_height(const congruence *job)
{
    return STRIP_HEIGHT / fd_width(job->y.is_complex);
}

static int64_t strip_count(const congruence *job)
{
    return (job->y.rows + strip_height(job) - 1) / strip_height(job);
}

static int64_t strips_per_step(const congruence *job)
{
    const int64_t size = job->y.rows;
    const double each = STRIP_HEIGHT * (double)(size * size * fd_width(job->y.is_complex));
    return omp_get_max_threads() * (1 + (int64_t)(step_operations / each));
}

/* `first` and `second` are the thread's own, and shaped like the strip up to the diagonal. */
typedef void strip_routine(const congruence *job, int64_t row, fd_view first, fd_view second);

static void forward_strip(const congruence *job, int64_t row, fd_view first, fd_view second)
{
    fd_copy_triangle(FD_PLAIN, job->y, row, 0, first);
    for (int64_t j = 0; j < first.columns; j += FD_MOSAIC_SIDE) {
        double *zeros = fd_entry(second, 0, j);
        for (double *end = fd_entry(second, 0, fd_least(j + FD_MOSAIC_SIDE, first.columns));
             zeros < end; zeros++) {
            *zeros = 0;
        }
        fd_mosaic_multiply(first, &job->mosaic, j / FD_MOSAIC_SIDE, second);
    }
    fd_multiply_triangle(second, FD_ADJOINT, job->y,
                         fd_subview(job->matrix, row, 0, first.rows, first.columns));
}

static void backward_strip(const congruence *job, int64_t row, fd_view first, fd_view second)
{
    (void)second;
    const fd_view t = fd_subview(job->matrix, row, 0, first.rows, first.columns);
    fd_copy_triangle(FD_PLAIN, job->matrix, row, 0, first);
    for (int64_t i = 0; i < first.rows; i++) {
        fd_put(first, i, row + i, *fd_entry(first, i, row + i) / 2);
    }
    fd_multiply_triangle(first, FD_PLAIN, job->y, t);
    job->forms[row / strip_height(job)] =
        2 * fd_bilinear_form(fd_entry(job->x, row, 0), t, job->v.data);
}

static fdgpu_status run_strips(fdgpu_solver *solver, const congruence *job, strip_routine *routine)
{
    const int64_t size = job->y.rows;
    const int64_t height = strip_height(job);
    const int64_t strips = strip_count(job);
    const int64_t step = strips_per_step(job);
    for (int64_t done = 0; done < strips; done += step) {
        FD_TRY(fd_progress(solver, "applying S", (double)done / (double)strips));
#pragma omp parallel for schedule(dynamic)
        for (int64_t place = done; place < fd_least(done + step, strips); place++) {
            const int64_t row = (strips - 1 - place) * height;
            const int64_t end = fd_least(row + height, size);
            fd_view own = fd_subview(job->room, 0, 2 * size * omp_get_thread_num(), end - row, end);
            routine(job, row, own, fd_subview(own, 0, size, own.rows, end));
        }
    }
    return FDGPU_OK;
}

/* Each thread keeps to its own columns of squares, and packs Y^H for itself, so that none waits. */
static void sample_strips(const congruence *job, int64_t first, int64_t last)
{
    const int64_t size = job->y.rows;
    const int64_t thread = omp_get_thread_num();
    const int64_t step = (int64_t)OWN_COLUMNS * omp_get_num_threads();
    for (int64_t row = first; row < last; row += strip_height(job)) {
        const int64_t end = fd_least(row + strip_height(job), size);
        const fd_view t = fd_subview(job->matrix, row, 0, end - row, end);
        const fd_view yh = {fd_entry(job->room, 0, 2 * size * thread), end, t.rows,
                            (end / 8 | 1) * 8 + 16, t.is_complex}; /* an odd number of lines */
        fd_copy_triangle(FD_ADJOINT, job->y, 0, row, yh);
        for (int64_t start = OWN_COLUMNS * thread; start < end; start += step) {
            for (int64_t j = start; j < fd_least(start + OWN_COLUMNS, end); j += FD_MOSAIC_SIDE) {
                fd_mosaic_sample(yh, t, &job->mosaic, j / FD_MOSAIC_SIDE);
            }
        }
    }
}

static fdgpu_status sample(fdgpu_solver *solver, const congruence *job)
{
    const int64_t size = job->y.rows;
    const int64_t step = strips_per_step(job) * strip_height(job);
    for (int64_t row = 0; row < size; row += step) {
        FD_TRY(fd_progress(solver, "writing out", (double)row / (double)size));
#pragma omp parallel
        sample_strips(job, row, fd_least(row + step, size));
    }
    return FDGPU_OK;
}

static fdgpu_status start(const fd_engine *engine, const fdgpu_matrix *first,
                          const fdgpu_matrix *second, congruence *job)
{
    const int64_t columns = 2 * job->y.rows * omp_get_max_threads();
    FD_TRY(fd_mosaic_create(engine->solver, first, second, job->y.is_complex, &job->mosaic));
    FD_TRY(fd_device_reserve(engine->solver, engine->device, strip_height(job), columns,
                             job->y.is_complex, "the pattern", &job->room));
    job->forms = fd_allocate(engine->solver, strip_count(job), sizeof(double), "the pattern");
    return job->forms ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

static void finish(congruence *job)
{
    fd_mosaic_free(&job->mosaic);
    free(job->room.data);
    free(job->forms);
}

fdgpu_status fd_pattern_forward(const fd_engine *engine, fd_view y, const fdgpu_matrix *hamiltonian,
                                fd_view z, fd_view a, fd_form *form)
{
    congruence job = {.y = y, .matrix = a};
    fdgpu_status status = start(engine, hamiltonian, NULL, &job);
    if (status == FDGPU_OK) {
        fd_mosaic_add(&job.mosaic, hamiltonian);
        *form = fd_mosaic_form(&job.mosaic, z);
        status = run_strips(engine->solver, &job, forward_strip);
    }
    finish(&job);
    return status;
}

fdgpu_status fd_pattern_backward(const fd_engine *engine, fd_view y, const fdgpu_matrix *first,
                                 const fdgpu_matrix *second, fd_view x, fd_view v, fd_view f,
                                 double *form)
{
    congruence job = {.y = y, .matrix = f, .x = x, .v = v};
    fdgpu_status status = start(engine, first, second, &job);
    status = status == FDGPU_OK ? run_strips(engine->solver, &job, backward_strip) : status;
    status = status == FDGPU_OK ? sample(engine->solver, &job) : status;
    if (status == FDGPU_OK) {
        fd_mosaic_write(&job.mosaic, f);
        *form = 0;
        for (int64_t strip = 0; strip < strip_count(&job); strip++) {
            *form += job.forms[strip];
        }
    }
    finish(&job);
    return status;
}
