/* The residual is analytic in the disc that reaches to the nearest pole, its own or the target's at
 * i pi. So a grid whose spacing is a small part of that distance resolves it everywhere, however
 * narrow a spike is. Towards an end of the domain, infinity included, the extrema of a good
 * approximation crowd like Chebyshev points, and so does the grid. */
#include "poles/scan.h"

#include "base/memory.h"
#include "engines/trial/admit.h"

/* A pole nearer to the domain than this, relative to |x|, or than the absolute figure, is on it.
 * Then a cell of the grid spans 70 doubles or more, and the square of a distance is not 0. */
static const double least_relative_distance = 1e-12;
static const double least_distance = 1e-120;

/* The grid ends where the sum of all terms' sizes has fallen below what the residual is good to. */
static const double negligible_tail = FD_RESIDUAL_UNCERTAINTY;

/* A bell-shaped smearing has no poles, but varies on a scale of 1 as far as this. */
static const double bell_reach = 8;

/* Grid points times terms: about a second. 100 minimax poles need 1e6. */
static const double most_work = 2e8;

typedef struct {
    fd_rational rational;
    int density;
    double pole_radius; /* no singularity that matters lies further from 0 */
    double tail_end;
    double *points;
    int64_t count;
    int64_t capacity;
    bool meets_pole; /* at the last point */
} scan_grid;

static scan_grid start_grid(fd_rational rational, fd_domain domain, int density)
{
    double radius = rational.target.is_step ? domain.gap : -log(negligible_tail);
    double weight = 0;
    for (int64_t j = 0; j < rational.count; j++) {
        const fd_term term = rational.terms[j];
        radius = fmax(radius, fabs(term.pole_re) + fabs(term.pole_im));
        weight += fabs(term.weight_re) + fabs(term.weight_im);
    }
    return (scan_grid){.rational = rational,
                       .density = density,
                       .pole_radius = radius,
                       .tail_end = 2 * radius + weight / negligible_tail};
}

static double singularity_distance(fd_rational rational, double x)
{
    const double aside = fmax(fabs(x) - bell_reach, 0);
    double least = rational.target.is_step       ? INFINITY
                   : fd_is_bell(rational.target) ? aside * aside + 1
                                                 : x * x + M_PI * M_PI;
    for (int64_t j = 0; j < rational.count; j++) {
        const fd_term term = rational.terms[j];
        const double square = (x - term.pole_re) * (x - term.pole_re) + term.pole_im * term.pole_im;
        least = square < least ? square : least;
    }
    return sqrt(least);
}

/* A spacing as a fraction of `distance`, at `from_end` inside the interval. */
static double spacing_fraction(const scan_grid *grid, double x, double distance, double from_end)
{
    const double fraction = 1.0 / grid->density;
    if (from_end < distance) {
        return fraction * fmax(sqrt(from_end / distance), fraction);
    }
    if (x > 4 * grid->pole_radius) { /* Chebyshev points in 1 / x */
        return fmin(fraction * sqrt(x / (4 * grid->pole_radius)), 3);
    }
    return fraction;
}

static fdgpu_status add_point(fdgpu_solver *solver, scan_grid *grid, double x)
{
    if (grid->count == grid->capacity) {
        if ((double)(grid->count * grid->rational.count) > most_work) {
            return FD_FAIL(solver, FDGPU_ERROR_INPUT,
                           "the pole set cannot be measured: too many poles lie close to the "
                           "real axis");
        }
        const int64_t capacity = 2 * grid->capacity + 4096;
        double *points =
            fd_reallocate(solver, grid->points, capacity, sizeof *points, "the residual's grid");
        if (!points) {
            return FDGPU_ERROR_MEMORY;
        }
        grid->points = points;
        grid->capacity = capacity;
    }
    grid->points[grid->count++] = x;
    return FDGPU_OK;
}

/* Lays the grid over [low, high], or up to a pole in it. */
static fdgpu_status lay_grid(fdgpu_solver *solver, scan_grid *grid, double low, double high)
{
    const double last = isinf(high) ? grid->tail_end : high;
    const int points_per_distance = 1 + grid->density / 16; /* it changes by 1/16 meanwhile */
    grid->count = 0;
    for (double x = low; x < last;) {
        const double distance = singularity_distance(grid->rational, x);
        if (distance < fmax(least_relative_distance * fabs(x), least_distance)) {
            grid->meets_pole = true;
            return add_point(solver, grid, x);
        }
        for (int i = 0; i < points_per_distance && x < last; i++) {
            FD_TRY(add_point(solver, grid, x));
            x += distance * spacing_fraction(grid, x, distance, fmin(x - low, high - x));
        }
    }
    return add_point(solver, grid, last);
}

/* Adds the finite ends of [low, high] and the extrema between them. */
static fdgpu_status scan_interval(fdgpu_solver *solver, fd_device *device, scan_grid *grid,
                                  double low, double high, fd_extrema *extrema)
{
    FD_TRY(lay_grid(solver, grid, low, high));
    const int64_t cells = grid->count - 1;
    double *x = fd_reallocate(solver, extrema->x, extrema->count + cells + 2, sizeof *x,
                              "the residual's extrema");
    if (!x) {
        return FDGPU_ERROR_MEMORY;
    }
    extrema->x = x;
    if (grid->meets_pole) {
        x[0] = grid->points[cells];
        extrema->count = 1;
        return FDGPU_OK;
    }
    x[extrema->count++] = low;
    double *found = x + extrema->count;
    device->scan->extrema(device, grid->rational, cells, grid->points, found);
    FD_TRY(fd_device_wait(solver, device));
    for (int64_t i = 0; i < cells; i++) {
        if (!isnan(found[i])) {
            x[extrema->count++] = found[i];
        }
    }
    if (!isinf(high)) {
        x[extrema->count++] = high;
    }
    return FDGPU_OK;
}

static fdgpu_status scan_domain(fdgpu_solver *solver, fd_device *device, scan_grid *grid,
                                fd_domain domain, fd_extrema *extrema)
{
    const double high = domain.symmetric ? domain.y : INFINITY;
    FD_TRY(scan_interval(solver, device, grid, -domain.y, domain.gap > 0 ? -domain.gap : high,
                         extrema));
    if (domain.gap > 0 && !grid->meets_pole) {
        FD_TRY(scan_interval(solver, device, grid, domain.gap, high, extrema));
    }
    extrema->residual =
        fd_allocate(solver, extrema->count, sizeof *extrema->residual, "the residual's extrema");
    if (!extrema->residual) {
        return FDGPU_ERROR_MEMORY;
    }
    if (grid->meets_pole) {
        extrema->residual[0] = INFINITY;
        return FDGPU_OK;
    }
    device->scan->residual(device, grid->rational, extrema->count, extrema->x, extrema->residual);
    return fd_device_wait(solver, device);
}

fdgpu_status fd_find_extrema(fdgpu_solver *solver, fd_device *device, fd_rational rational,
                             fd_domain domain, int density, fd_extrema *extrema)
{
    *extrema = (fd_extrema){0};
    scan_grid grid = start_grid(rational, domain, density);
    const fdgpu_status status = scan_domain(solver, device, &grid, domain, extrema);
    free(grid.points);
    return status;
}

void fd_extrema_free(fd_extrema *extrema)
{
    free(extrema->x);
    free(extrema->residual);
}

fdgpu_status fd_scan_device(fdgpu_solver *solver, fd_device **device)
{
    const bool on_gpu = solver->device_choice == FDGPU_DEVICE_CUDA;
    fd_threads_enter(solver); /* a GPU is tried against the CPU when it is opened */
    const fdgpu_status status =
        fd_device_admit(solver, on_gpu ? FDGPU_DEVICE_CUDA : FDGPU_DEVICE_CPU, device);
    fd_threads_leave(solver);
    return status;
}
