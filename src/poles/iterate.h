/* The steps of the minimax solver (Moussa 2016), which all work on one iterate. */
#ifndef FD_POLES_ITERATE_H
#define FD_POLES_ITERATE_H

#include "poles/envelope.h"
#include "poles/range.h"
#include "poles/scan.h"

enum { FD_MAX_TERMS = (FD_MAX_POLES + 1) / 2, FD_MAX_NODES = 2 * FD_MAX_POLES + 1 };

/* n poles on their way to r(x_i) = (-1)^(i + n) level e(x_i) at the nodes x_0 = -y < x_1 < ... <
 * x_2n. With a gap, x_n = -gap and x_(n+1) = gap. The other nodes are extrema of r / e, where e is
 * the envelope. */
typedef struct {
    int n;
    double gap;
    fdgpu_smearing smearing; /* without a gap */
    fd_envelope envelope;
    double level;
    bool y_is_fixed;             /* then the level is the unknown */
    fd_term terms[FD_MAX_TERMS]; /* from far to near; for odd n the real pole is first */
    double nodes[FD_MAX_NODES];
} fd_iterate;

static inline int fd_iterate_terms(const fd_iterate *fit)
{
    return (fit->n + 1) / 2;
}

static inline double fd_iterate_y(const fd_iterate *fit)
{
    return -fit->nodes[0];
}

static inline double fd_iterate_last_node(const fd_iterate *fit)
{
    const int last = 2 * fit->n;
    return fit->nodes[last];
}

static inline void fd_iterate_fix_y(fd_iterate *fit, double y)
{
    fit->nodes[0] = -y;
    fit->y_is_fixed = true;
}

static inline double fd_iterate_sign(const fd_iterate *fit, int node)
{
    return (node + fit->n) % 2 ? -1 : 1;
}

static inline fd_rational fd_iterate_rational(const fd_iterate *fit)
{
    return (fd_rational){fit->terms, fd_iterate_terms(fit), {fit->gap > 0, fit->smearing}};
}

static inline fd_domain fd_iterate_domain(const fd_iterate *fit)
{
    return (fd_domain){fd_iterate_y(fit), fit->gap, false};
}

/* zolotarev.c: the minimax fit of the step function, its y / gap, and the level that has a given
 * y / gap, looked for between `low` and `high`. */
void fd_zolotarev(int n, double level, double gap, fd_iterate *fit);
double fd_zolotarev_reach(int n, double level);
double fd_zolotarev_level(int n, double reach, double low, double high);

/* cauchy.c: one step of Newton's method on the equations at the nodes, which stay where they are.
 * `residual` holds r / e at all 2n + 1, and `envelope` e. With `find_level` the level is an unknown
 * too, and x_0 has an equation. */
void fd_newton_step(fd_iterate *fit, const double *residual, const double *envelope,
                    bool find_level);

/* remez.c: iterates until every node is an extremum within `tolerance` of the level. Returns the
 * number of steps, or -1 if they diverge. Only an `accurate` residual gets below 1e-14. */
int fd_equioscillate(fd_iterate *fit, double tolerance, bool accurate);

/* Rounding the residues and poles of the paper's sets moves r by up to about 3e-16. */
#define FD_LEAST_ROUNDING 4e-16

/* remez.c: how far rounding the residues and poles to doubles moves r near x = 0, and x r towards
 * infinity. */
double fd_central_rounding(const fd_iterate *fit);
double fd_distant_rounding(const fd_iterate *fit);

enum { FD_ROUTES = 5 };

/* n poles at the least level from `least_level` to `greatest_level` whose y is at least `least_y`.
 */
typedef struct {
    int n;
    double gap;
    fdgpu_smearing smearing;
    double knee;
    bool knee_yields; /* if y calls for it, the knee rises rather than the level */
    double least_level;
    double greatest_level;
    double least_y;
    int route; /* below FD_ROUTES; those after 0 lead round what may have stopped it */
} fd_goal;

/* seed.c: the fit of the step function that meets the goal but for its knee; a first guess for the
 * Fermi-Dirac function at the greatest level; and from the fit that follows, one for a smearing. */
void fd_seed_step(const fd_goal *goal, fd_iterate *fit);
fdgpu_status fd_seed_fermi_dirac(fdgpu_solver *solver, fd_device *device, const fd_goal *goal,
                                 fd_iterate *fit, bool *seeded);
void fd_seed_smearing(fdgpu_smearing smearing, fd_iterate *fit);

/* continuation.c: the fit that meets the goal, roughly converged. If none does, its y is too small
 * or its level too great. Where rounding calls for it, its knee is higher than the goal's. */
fdgpu_status fd_continue(fdgpu_solver *solver, fd_device *device, const fd_goal *goal,
                         fd_iterate *fit);

#endif
