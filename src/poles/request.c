/* Checks a request for poles, and hands it to its method. */
#include "poles/request.h"

#include "poles/methods.h"
#include "poles/smearing.h"

/* With these, the largest y of a step-function set is still below FD_LARGEST_NUMBER. */
static const double least_gap = 1e-20;
static const double greatest_gap = 1e20;

static fdgpu_status check_between(fdgpu_solver *solver, const char *name, double value, double low,
                                  double high)
{
    if (isnan(value)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "%s is not a number", name);
    }
    if (value < low || value > high) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "%s = %.15g is too %s: the nearest request in range has %s = %.15g", name,
                       value, value < low ? "small" : "large", name, value < low ? low : high);
    }
    return FDGPU_OK;
}

static fdgpu_status check_smearing(fdgpu_solver *solver, const fdgpu_pole_request *request)
{
    if (!fd_is_smearing(request->smearing)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "there is no smearing %d",
                       (int)request->smearing);
    }
    if (request->smearing != FDGPU_SMEARING_FERMI && request->method != FDGPU_METHOD_MINIMAX) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "only the minimax method has poles for %s smearing",
                       fd_smearing_name(request->smearing));
    }
    return FDGPU_OK;
}

static fdgpu_status check_request(fdgpu_solver *solver, const fdgpu_pole_request *request)
{
    const bool is_step = request->method == FDGPU_METHOD_STEP;
    if ((request->n != 0) + (request->y != 0) + (request->error != 0) != 2) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "a request for poles gives exactly two of n, y and the error");
    }
    if (is_step != (request->gap != 0)) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       is_step ? "the step function needs a gap"
                               : "only the step function takes a gap");
    }
    FD_TRY(check_smearing(solver, request));
    if (is_step) {
        FD_TRY(check_between(solver, "gap", request->gap, least_gap, greatest_gap));
    }
    if (request->error != 0) {
        FD_TRY(check_between(solver, "error", request->error, fd_least_error(request->smearing),
                             FD_GREATEST_ERROR));
    }
    if (request->y != 0) {
        FD_TRY(check_between(solver, "y", request->y, is_step ? request->gap : 1, INFINITY));
    }
    return FDGPU_OK;
}

static fdgpu_status answer(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                           const fdgpu_pole_request *request, double knee)
{
    switch (request->method) {
    case FDGPU_METHOD_MINIMAX:
    case FDGPU_METHOD_STEP:
        if (request->n != 0) {
            FD_TRY(check_between(solver, "n", request->n, 1, FD_MAX_POLES));
        }
        return fd_answer_minimax(solver, device, table, request, knee);
    case FDGPU_METHOD_CONTOUR:
        return fd_answer_rival(solver, device, table, &fd_contour_rival, request);
    case FDGPU_METHOD_PADE:
        return fd_answer_rival(solver, device, table, &fd_pade_rival, request);
    case FDGPU_METHOD_CHEBYSHEV:
        return fd_answer_rival(solver, device, table, &fd_chebyshev_rival, request);
    }
    return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "there is no method %d", (int)request->method);
}

fdgpu_status fd_table_compute_weighted(fdgpu_solver *solver, fdgpu_table *table,
                                       const fdgpu_pole_request *request, double knee)
{
    fd_device *device = NULL;
    FD_TRY(check_request(solver, request));
    FD_TRY(check_between(solver, "knee", knee, request->gap > 0 ? request->gap : 1, INFINITY));
    FD_TRY(fd_device_open(solver, FDGPU_DEVICE_CPU, &device));
    return answer(solver, device, table, request, knee);
}

fdgpu_status fd_table_compute(fdgpu_solver *solver, fdgpu_table *table,
                              const fdgpu_pole_request *request)
{
    return fd_table_compute_weighted(solver, table, request, INFINITY);
}

static void warn_of_larger_y(fdgpu_solver *solver, const fdgpu_pole_request *request,
                             const fdgpu_pole_set *set)
{
    if (request->error == 0 && set->y > request->y && set->error == fd_least_error(set->smearing)) {
        fd_warn(solver,
                "n = %d with y = %g would have an error below %g: the nearest set in range has "
                "that error and y = %.6g",
                set->n, request->y, set->error, set->y);
    }
}

fdgpu_status fdgpu_table_compute(fdgpu_solver *solver, fdgpu_table *table,
                                 const fdgpu_pole_request *request)
{
    FD_OWN_ARITHMETIC;
    fd_device *device = NULL;
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_check_table(solver, table));
    fdgpu_pole_request own = FDGPU_POLE_REQUEST_INIT;
    FD_TRY(
        fd_import_struct(solver, request, FD_FIRST_REQUEST_SIZE, "the request", &own, sizeof own));
    request = &own;
    FD_TRY(check_request(solver, request));
    FD_TRY(fd_scan_device(solver, &device));
    fd_threads_enter(solver);
    const fdgpu_status status = answer(solver, device, table, request, INFINITY);
    fd_threads_leave(solver);
    if (status == FDGPU_OK) {
        warn_of_larger_y(solver, request, fd_table_set(table, fdgpu_table_count(table) - 1));
    }
    return status;
}

static fdgpu_status append_decades(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                                   int n)
{
    static const double errors[] = {1e-2, 1e-3, 1e-4,  1e-5,  1e-6,  1e-7,
                                    1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13};
    const int count = sizeof errors / sizeof *errors;
    for (int i = 0; i < count; i++) {
        FD_TRY(fd_progress(solver, "poles", (double)i / count));
        FD_TRY(fd_append_if_in_range(solver, device, table, n, errors[i]));
    }
    return FDGPU_OK;
}

fdgpu_status fdgpu_table_compute_decades(fdgpu_solver *solver, fdgpu_table *table, int n)
{
    FD_OWN_ARITHMETIC;
    fd_device *device = NULL;
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_check_table(solver, table));
    FD_TRY(check_between(solver, "n", n, 1, FD_MAX_POLES));
    FD_TRY(fd_scan_device(solver, &device));
    const int before = fdgpu_table_count(table);
    fd_threads_enter(solver);
    const fdgpu_status status = append_decades(solver, device, table, n);
    fd_threads_leave(solver);
    if (status != FDGPU_OK) {
        fd_table_truncate(table, before);
    }
    return status;
}
