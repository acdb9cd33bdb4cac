/* Answers a request by a method with a formula. Its error falls with n and rises with y, so
 * bisection finds whichever of the two is missing. */
#include "poles/methods.h"

typedef struct {
    fdgpu_solver *solver;
    fd_device *device;
    fdgpu_table *table; /* holds each trial for a moment */
    const fd_rival *rival;
    double error; /* of the last trial */
} trials;

static fdgpu_status try_out(trials *work, int n, double y)
{
    const int count = fdgpu_table_count(work->table);
    FD_TRY(work->rival->append(work->solver, work->device, work->table, n, y));
    work->error = fd_table_set(work->table, count)->error;
    fd_table_truncate(work->table, count);
    return FDGPU_OK;
}

static fdgpu_status refuse(const trials *work, double wanted, int n, double y)
{
    return FD_FAIL(work->solver, FDGPU_ERROR_ARGUMENT,
                   "the %s does not reach the error %g: the nearest request in range is n = %d "
                   "with y = %g, whose error is %.3g",
                   work->rival->name, wanted, n, y, work->error);
}

static fdgpu_status find_n(trials *work, double y, double error, int *n)
{
    const int multiple = work->rival->multiple;
    const int most = work->rival->most / multiple;
    int too_few = 0; /* in multiples */
    int enough = 1;
    FD_TRY(try_out(work, multiple, y));
    while (work->error > error) {
        if (enough == most) {
            return refuse(work, error, most * multiple, y);
        }
        too_few = enough;
        enough = enough < most / 2 ? 2 * enough : most;
        FD_TRY(try_out(work, enough * multiple, y));
    }
    while (enough - too_few > 1) {
        const int middle = (too_few + enough) / 2;
        FD_TRY(try_out(work, middle * multiple, y));
        *(work->error > error ? &too_few : &enough) = middle;
    }
    *n = enough * multiple;
    return FDGPU_OK;
}

static fdgpu_status find_y(trials *work, int n, double error, double *y)
{
    double reached = 1;
    double too_far = work->rival->largest_y;
    FD_TRY(try_out(work, n, reached));
    if (work->error > error) {
        return refuse(work, error, n, reached);
    }
    while (too_far > reached * (1 + 1e-5)) {
        const double middle = sqrt(reached * too_far);
        FD_TRY(try_out(work, n, middle));
        *(work->error > error ? &too_far : &reached) = middle;
    }
    *y = reached;
    return FDGPU_OK;
}

static fdgpu_status check_range(fdgpu_solver *solver, const fd_rival *rival, int n, double y)
{
    const int multiple = rival->multiple;
    if (n < 0 || n > rival->most) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "n = %d is outside %d to %d: the nearest request in range has n = %d", n,
                       multiple, rival->most, n < 0 ? multiple : rival->most);
    }
    if (n % multiple != 0) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the %s needs a multiple of %d for n, not %d: the nearest request in range "
                       "has n = %d",
                       rival->name, multiple, n,
                       n < multiple ? multiple : (n + multiple / 2) / multiple * multiple);
    }
    if (y > rival->largest_y) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "y = %g is too large for the %s: the nearest request in range has y = %g", y,
                       rival->name, rival->largest_y);
    }
    return FDGPU_OK;
}

fdgpu_status fd_answer_rival(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                             const fd_rival *rival, const fdgpu_pole_request *request)
{
    trials work = {solver, device, table, rival, 0};
    int n = request->n;
    double y = request->y;
    FD_TRY(check_range(solver, rival, n, y));
    if (n == 0) {
        FD_TRY(find_n(&work, y, request->error, &n));
    } else if (y == 0) {
        FD_TRY(find_y(&work, n, request->error, &y));
    }
    return rival->append(solver, device, table, n, y);
}
