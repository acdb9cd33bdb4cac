#include "solver/refit.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "poles/smearing.h"

/* In kT. A longer move needs more than half of the poles again, at any error that is in use. */
static const double longest_move = 0.5;

typedef struct {
    fdgpu_smearing smearing;
    double move;
    double knee;
} context;

/* With x from the new mu, the base gives f(x + move), and this is the rest. */
static double missing_at(double x, const void *data)
{
    const context *c = data;
    return fd_smeared_occupation(c->smearing, x) - fd_smeared_occupation(c->smearing, x + c->move);
}

static double weight_at(double x, const void *data)
{
    return fmax(1, x / ((const context *)data)->knee);
}

/* Adds poles to `half` until the rest is fitted well enough, or gives an error above `allowed`. */
static fdgpu_status fit_rest(fdgpu_solver *solver, const fd_approximant *base, context c,
                             double allowed, fd_half_set *half, double *error)
{
    const int most = half->count + base->half.count / 2 < 2 * base->half.count
                         ? half->count + base->half.count / 2
                         : 2 * base->half.count;
    /* The weights that move from an old pole to a new one are about 1, and must cost little. */
    const fd_weighting weighting = {allowed / 100, weight_at, &c};
    for (int next = fd_next_nearest_pole(&base->half, -1);;
         next = fd_next_nearest_pole(&base->half, next)) {
        FD_TRY(fd_fit_residues(solver, half, weighting, missing_at, half->residues, error));
        if (*error <= allowed || half->count == most || next < 0) {
            return FDGPU_OK;
        }
        half->poles[half->count++] = base->half.poles[next];
    }
}

/* `room` has three times the most poles. */
static fdgpu_status build(fdgpu_solver *solver, const fd_approximant *base, context c, double mu,
                          double complex *room, fd_refit *refit, int *new_shifts)
{
    const double kT = base->scaled.scale;
    const int64_t most = 2 * (int64_t)base->half.count;
    const int solved = base->half.count + refit->added;
    double complex *shifts = room + 2 * most;
    memcpy(shifts, refit->added ? refit->approximant.shifts : base->shifts,
           (size_t)solved * sizeof *shifts);
    fdgpu_pole_set set = *base->scaled.set;
    set.y += c.move;
    set.poles = set.residues = NULL;
    fd_half_set half = {&set, solved, room, room + most};
    for (int i = 0; i < solved; i++) {
        half.poles[i] = (shifts[i] - mu) / kT;
    }
    double error = 0;
    const double allowed = FD_REFIT_SHARE * set.error;
    FD_TRY(fit_rest(solver, base, c, allowed, &half, &error));
    if (!(error <= allowed)) {
        return FDGPU_OK;
    }
    for (int i = 0; i < half.count; i++) {
        half.residues[i] += i < base->half.count ? base->half.residues[i] : 0;
        shifts[i] = i < solved ? shifts[i] : mu + kT * half.poles[i];
    }
    refit->added = half.count - base->half.count;
    set.error += error;
    set.n += 2 * refit->added;
    refit->set = set;
    half.set = &refit->set;
    FD_TRY(fd_approximant_copy(solver, &refit->approximant, &half,
                               (fd_scaled_set){half.set, kT, set.error, 0}));
    memcpy(refit->approximant.shifts, shifts, (size_t)half.count * sizeof *shifts);
    *new_shifts = half.count - solved;
    return FDGPU_OK;
}

fdgpu_status fd_refit_at(fdgpu_solver *solver, const fd_approximant *base, double base_mu,
                         double mu, fd_refit *refit, int *new_shifts)
{
    const context c = {base->scaled.set->smearing, (mu - base_mu) / base->scaled.scale, base->knee};
    *new_shifts = -1;
    if (!(fabs(c.move) <= longest_move)) {
        return FDGPU_OK;
    }
    double complex *room =
        fd_allocate(solver, 6 * (int64_t)base->half.count, sizeof *room, "the poles");
    const fdgpu_status status =
        room ? build(solver, base, c, mu, room, refit, new_shifts) : FDGPU_ERROR_MEMORY;
    free(room);
    return status;
}
