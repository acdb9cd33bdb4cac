#include "engines/dense/transfer.h"

#include "base/dense.h"
#include "base/memory.h"
#include "device/remote_ops.h"
#include "engines/dense/observe.h"
#include "matrix/matrix.h"

static const char purpose[] = "the transfers to and from the GPU";

static bool is_on_host(const fdgpu_matrix *matrix)
{
    return matrix && !fd_is_on_gpu(matrix);
}

static fd_stored stored_on_gpu(const fdgpu_matrix *matrix)
{
    return (fd_stored){fd_matrix_view(matrix), matrix->triangle};
}

static void fill_strip(void *user, int64_t first, fd_view strip)
{
    const fdgpu_matrix *const *matrices = user;
#pragma omp parallel for if (strip.rows * strip.columns >= FD_THREADED_PASS)
    for (int64_t j = 0; j < strip.columns; j++) {
        const fdgpu_matrix *matrix = matrices[(first + j) / strip.rows];
        if (is_on_host(matrix)) {
            fd_matrix_read_line(matrix, (first + j) % strip.rows,
                                fd_subview(strip, 0, j, strip.rows, 1));
        }
    }
}

fdgpu_status fd_send_matrices(const fd_engine *engine, const fdgpu_matrix *const *matrices,
                              fd_view squares)
{
    fd_device *device = engine->device;
    const int64_t count = squares.columns / squares.rows;
    fd_stored_pair *pairs = fd_allocate(engine->solver, count, sizeof *pairs, purpose);
    if (!pairs) {
        return FDGPU_ERROR_MEMORY;
    }
    bool crosses = false;
    for (int64_t i = 0; i < count; i++) {
        const fd_view square = fd_square_at(squares, i);
        const fd_stored sent = {square, fd_triangle_of_lines(matrices[i])};
        crosses = crosses || is_on_host(matrices[i]);
        pairs[i] = (fd_stored_pair){is_on_host(matrices[i]) ? sent : stored_on_gpu(matrices[i]),
                                    {square, FDGPU_FULL}};
    }
    if (crosses) {
        device->remote->send(device, squares, fill_strip, (void *)matrices);
    }
    device->remote->convert(device, count, pairs);
    free(pairs);
    return FDGPU_OK;
}

typedef struct {
    const fd_destination *destinations;
    double *parts; /* of tr(PX), for each column of the squares */
} reception;

static void read_strip(void *user, int64_t first, fd_view strip)
{
    const reception *job = user;
#pragma omp parallel for if (strip.rows * strip.columns >= FD_THREADED_PASS)
    for (int64_t j = 0; j < strip.columns; j++) {
        const fd_destination *to = &job->destinations[(first + j) / strip.rows];
        const int64_t line = (first + j) % strip.rows;
        const fd_view column = fd_subview(strip, 0, j, strip.rows, 1);
        if (is_on_host(to->observable)) {
            job->parts[first + j] = fd_observe_line(column, to->observable, line);
        }
        if (is_on_host(to->matrix)) {
            fd_matrix_write_line(to->matrix, line, column);
        }
    }
}

/* Pairs each square with its output, or its observable, where that is on the GPU. */
static int64_t list_pairs(fd_view squares, const fd_destination *destinations, bool observes,
                          fd_stored_pair *pairs)
{
    int64_t listed = 0;
    for (int64_t i = 0; i < squares.columns / squares.rows; i++) {
        const fdgpu_matrix *matrix = observes ? destinations[i].observable : destinations[i].matrix;
        if (fd_is_on_gpu(matrix)) {
            pairs[listed++] =
                (fd_stored_pair){{fd_square_at(squares, i), FDGPU_LOWER}, stored_on_gpu(matrix)};
        }
    }
    return listed;
}

/* `parts` has room for two numbers for each column. */
static void receive(fd_device *device, fd_view squares, const fd_destination *destinations,
                    fd_stored_pair *pairs, double *parts)
{
    const fd_remote_ops *remote = device->remote;
    const int64_t count = squares.columns / squares.rows;
    const double *from_gpu = parts + squares.columns;
    remote->convert(device, list_pairs(squares, destinations, false, pairs), pairs);
    remote->observe(device, list_pairs(squares, destinations, true, pairs), pairs,
                    parts + squares.columns);
    bool crosses = false;
    for (int64_t i = 0; i < count; i++) {
        crosses |= is_on_host(destinations[i].matrix) || is_on_host(destinations[i].observable);
    }
    if (crosses) {
        remote->receive(device, squares, read_strip, &(reception){destinations, parts});
    }
    for (int64_t i = 0; i < count; i++) {
        const bool is_remote = fd_is_on_gpu(destinations[i].observable);
        const double *own = is_remote ? from_gpu : parts + i * squares.rows;
        from_gpu += is_remote ? squares.rows : 0;
        for (int64_t k = 0; destinations[i].observable && k < squares.rows; k++) {
            *destinations[i].expectation = (k > 0 ? *destinations[i].expectation : 0) + own[k];
        }
    }
}

fdgpu_status fd_receive_matrices(const fd_engine *engine, fd_view squares,
                                 const fd_destination *destinations)
{
    fdgpu_solver *solver = engine->solver;
    fd_stored_pair *pairs =
        fd_allocate(solver, squares.columns / squares.rows, sizeof *pairs, purpose);
    double *parts = fd_allocate_zeroed(solver, 2 * squares.columns, sizeof *parts, purpose);
    fdgpu_status status = FDGPU_ERROR_MEMORY;
    if (pairs && parts) {
        receive(engine->device, squares, destinations, pairs, parts);
        status = fd_device_wait(solver, engine->device);
    }
    free(pairs);
    free(parts);
    return status;
}

double fd_transfer_seconds(const fd_engine *engine, const fd_pencil *pencil)
{
    const fd_shape shape = engine->shape;
    const int copies = is_on_host(pencil->hamiltonian) +
                       (is_on_host(pencil->overlap) && !pencil->same_overlap) +
                       (is_on_host(pencil->density) || is_on_host(pencil->observable)) +
                       is_on_host(pencil->energy_density);
    const double entries = (double)shape.size * (double)(shape.size * fd_width(shape.is_complex));
    return engine->device->is_host ? 0
                                   : copies * entries * sizeof(double) / engine->device->copy_rate;
}
