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

/* Neighbouring columns of P read the same columns of Y, so a thread takes this many squares' worth
 * together. */
enum { OWN_SQUARES = 16 };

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
    double *room;  /* strips for each thread, or a layer of Y for all */
    double *forms; /* each strip's part */
} congruence;

static int64_t strip_height(const congruence *job)
{
    return FD_TILE_HEIGHT / fd_width(job->y.is_complex);
}

static int64_t strip_count(const congruence *job)
{
    return (job->y.rows + strip_height(job) - 1) / strip_height(job);
}

static int64_t strips_per_step(const congruence *job)
{
    const int64_t size = job->y.rows;
    const double each = FD_TILE_HEIGHT * (double)(size * size * fd_width(job->y.is_complex));
    return omp_get_max_threads() * (1 + (int64_t)(step_operations / each));
}

static int64_t whole_squares(int64_t size)
{
    return (size + FD_PIECE_SIDE - 1) / FD_PIECE_SIDE * FD_PIECE_SIDE;
}

/* The doubles that a thread has for its strips. */
static int64_t own_doubles(const congruence *job)
{
    return FD_TILE_HEIGHT * whole_squares(job->y.rows) * (fd_width(job->y.is_complex) + 1);
}

/* fd_copy_triangle for the kernels with real pieces: a complex column y is followed by i y. */
static void pack_factor(fd_view y, int64_t row, int64_t column, fd_view target)
{
    fd_view spaced = target;
    spaced.stride *= fd_width(y.is_complex);
    fd_copy_triangle(y, row, column, spaced);
    for (int64_t j = 0; j < target.columns && y.is_complex; j++) {
        double *own = fd_entry(spaced, 0, j);
        double *turned = fd_entry(spaced, target.stride, j);
        for (int64_t i = 0; i < 2 * target.rows; i += 2) {
            turned[i] = -own[i + 1];
            turned[i + 1] = own[i];
        }
    }
}

/* Re x^H A v, by plain loops. */
static double bilinear_form(const double *x, fd_view a, const double *v)
{
    const int64_t width = fd_width(a.is_complex);
    double form = 0;
    for (int64_t j = 0; j < a.columns; j++) {
        const double *column = fd_entry(a, 0, j);
        double re = 0;
        double im = 0;
#pragma omp simd reduction(+ : re)
        for (int64_t i = 0; i < a.rows * width; i++) {
            re += x[i] * column[i];
        }
        for (int64_t i = 0; i < 2 * a.rows && a.is_complex; i += 2) {
            im += x[i] * column[i + 1] - x[i + 1] * column[i];
        }
        form += re * v[width * j] - (a.is_complex ? im * v[2 * j + 1] : 0);
    }
    return form;
}

/* `strip` is the matrix's rows up to the diagonal, and `room` the thread's own. */
typedef void strip_routine(const congruence *job, fd_view strip, double *room);

static void forward_strip(const congruence *job, fd_view strip, double *room)
{
    const int64_t columns = whole_squares(strip.columns);
    const fd_view factor = fd_packed_view(room, strip_height(job), columns, strip.is_complex);
    fd_view product = factor;
    product.data = fd_entry(factor, 0, columns * fd_width(strip.is_complex));
    pack_factor(job->y, strip.columns - strip.rows, 0, factor);
    for (int64_t j = 0; j < columns; j += FD_PIECE_SIDE) {
        const fd_pieces pieces = fd_mosaic_column(&job->mosaic, j / FD_PIECE_SIDE, columns);
        fd_native_kernels()->multiply_pieces(factor.data, &pieces, fd_entry(product, 0, j));
    }
    fd_multiply_triangle(fd_subview(product, 0, 0, strip.rows, strip.columns), FD_ADJOINT, job->y,
                         strip);
}

static void backward_strip(const congruence *job, fd_view strip, double *room)
{
    const int64_t row = strip.columns - strip.rows;
    const fd_view copy = {room, strip.rows, strip.columns, strip_height(job), strip.is_complex};
    fd_copy_triangle(job->matrix, row, 0, copy);
    for (int64_t i = 0; i < copy.rows; i++) {
        fd_put(copy, i, row + i, *fd_entry(copy, i, row + i) / 2);
    }
    fd_multiply_triangle(copy, FD_PLAIN, job->y, strip);
    job->forms[row / strip_height(job)] =
        2 * bilinear_form(fd_entry(job->x, row, 0), strip, job->v.data);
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
            routine(job, fd_subview(job->matrix, row, 0, end - row, end),
                    job->room + own_doubles(job) * omp_get_thread_num());
        }
    }
    return FDGPU_OK;
}

/* Adds to the mosaic what a layer of rows gives to Y^H T. Called by every thread. */
static void sample_layer(const congruence *job, int64_t row, int64_t height)
{
    const bool is_complex = job->y.is_complex;
    const int64_t columns = whole_squares(fd_least(row + height, job->y.rows));
    const int64_t turn = (int64_t)OWN_SQUARES * FD_PIECE_SIDE;
#pragma omp for
    for (int64_t j = 0; j < columns; j += turn) {
        double *start = job->room + j * fd_width(is_complex) * FD_DOT_LENGTH;
        pack_factor(job->y, row, j,
                    fd_packed_view(start, height, fd_least(turn, columns - j), is_complex));
    }
#pragma omp for schedule(dynamic, OWN_SQUARES)
    for (int64_t j = 0; j < columns / FD_PIECE_SIDE; j++) {
        _Alignas(64) double t[FD_DOT_LENGTH * FD_PIECE_SIDE];
        const fd_pieces pieces = fd_mosaic_column(&job->mosaic, j, columns);
        fd_copy_triangle(job->matrix, row, j * FD_PIECE_SIDE,
                         fd_packed_view(t, height, FD_PIECE_SIDE, is_complex));
        fd_native_kernels()->sample_pieces(job->room, t, &pieces);
    }
}

static fdgpu_status sample(fdgpu_solver *solver, const congruence *job)
{
    const int64_t size = job->y.rows;
    const int64_t height = FD_DOT_LENGTH / fd_width(job->y.is_complex);
    for (int64_t row = 0; row < size; row += height) {
        FD_TRY(fd_progress(solver, "writing out", (double)row / (double)size));
#pragma omp parallel
        sample_layer(job, row, height);
    }
    return FDGPU_OK;
}

static fdgpu_status start(const fd_engine *engine, fd_view *spare, const fdgpu_matrix *first,
                          const fdgpu_matrix *second, congruence *job)
{
    const int64_t strips = own_doubles(job) * omp_get_max_threads();
    const int64_t layer = FD_DOT_LENGTH * whole_squares(job->y.rows) * fd_width(job->y.is_complex);
    FD_TRY(fd_mosaic_create(engine->solver, first, second, job->y.is_complex, &job->mosaic));
    const int64_t values = fd_mosaic_doubles(&job->mosaic);
    FD_TRY(fd_device_reserve_at_least(engine->solver, engine->device,
                                      values + (strips > layer ? strips : layer), "the pattern",
                                      spare));
    fd_mosaic_lay(&job->mosaic, spare->data);
    job->room = spare->data + values;
    job->forms = fd_allocate(engine->solver, strip_count(job), sizeof(double), "the pattern");
    return job->forms ? FDGPU_OK : FDGPU_ERROR_MEMORY;
}

static void finish(congruence *job)
{
    fd_mosaic_free(&job->mosaic);
    free(job->forms);
}

fdgpu_status fd_pattern_forward(const fd_engine *engine, fd_view *spare, fd_view y,
                                const fdgpu_matrix *hamiltonian, fd_view z, fd_view a,
                                fd_form *form)
{
    congruence job = {.y = y, .matrix = a};
    fdgpu_status status = start(engine, spare, hamiltonian, NULL, &job);
    if (status == FDGPU_OK) {
        fd_mosaic_read(&job.mosaic, hamiltonian);
        *form = fd_mosaic_form(&job.mosaic, z);
        status = run_strips(engine->solver, &job, forward_strip);
    }
    finish(&job);
    return status;
}

fdgpu_status fd_pattern_backward(const fd_engine *engine, fd_view *spare, fd_view y,
                                 const fdgpu_matrix *first, const fdgpu_matrix *second, fd_view x,
                                 fd_view v, fd_view f, double *form)
{
    congruence job = {.y = y, .matrix = f, .x = x, .v = v};
    fdgpu_status status = start(engine, spare, first, second, &job);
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
