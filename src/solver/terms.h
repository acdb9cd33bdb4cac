/* Other functions of the levels from the same factorisations. An evaluation gives the sums over
 * levels of 1/(x - z_i) and of log(x - z_i). A function that is fitted in those terms therefore has
 * a known sum over the levels. Here are the terms, and their least-squares problem. */
#ifndef FD_SOLVER_TERMS_H
#define FD_SOLVER_TERMS_H

#include <complex.h>

#include "base/handle.h"

/* One pole of each conjugate pair, and the real ones. */
typedef struct {
    const fdgpu_pole_set *set;
    int count;
    double complex *poles;
    double complex *residues; /* halved for a real pole, so that each term is 2 Re w/(x - z) */
} fd_half_set;

/* For one pole, the sums over all levels with their weights. As bounds on the errors of such sums,
 * both are real. */
typedef struct {
    double complex inverse;
    double complex logarithm;
} fd_moment;

/* The residual at x counts weight(x, data) times, and each coefficient `ridge` times. */
typedef struct {
    double ridge;
    double (*weight)(double x, const void *data); /* NULL for 1 */
    const void *data;
} fd_weighting;

typedef struct {
    const fd_half_set *half;
    bool has_logarithms;
    int points;
    int terms;
    int rows;        /* of the least-squares problem: the points, then the ridge */
    int farthest;    /* pole */
    double *grid;    /* the one allocation; NULL for none */
    double *weights; /* of the points */
    double *matrix;  /* the QR factors */
    double *samples; /* the terms at one point after another */
    double *tau;
    double *vectors; /* for the caller: as many as it asked for, each of `rows` numbers */
    double *scratch;
} fd_terms;

/* A set's domain, in asinh(x/unit). */
typedef struct {
    double unit, start, length;
    bool is_symmetric;
} fd_domain;

fd_domain fd_domain_of(const fd_half_set *half);

/* The domain as t goes from 0 to 1, and a number of points that resolves the set's residual. */
double fd_domain_point(fd_domain domain, double t);
int fd_domain_points(const fd_half_set *half);

/* A largest error that is sampled at twice as many points is sampled at least six times in each
 * lobe, which finds it to 4%. */
#define FD_SAMPLING_MARGIN 1.5

/* Of the complex poles, the one that follows `last` by its distance from 0; the first for -1, and
 * -1 after all. */
int fd_next_nearest_pole(const fd_half_set *half, int last);

fdgpu_status fd_terms_factor(fdgpu_solver *solver, const fd_half_set *half, fd_weighting weighting,
                             bool has_logarithms, int vectors, fd_terms *terms);
void fd_terms_release(fd_terms *terms);

/* Each fills `scratch`: with the terms at one x, with their sums, or with bounds on those. */
const double *fd_terms_at(fd_terms *terms, double x);
const double *fd_terms_sums(fd_terms *terms, const fd_moment *moments);
const double *fd_terms_errors(fd_terms *terms, const fd_moment *errors);

/* Turns a function's values at the points, followed by zeros, into its coefficients. */
void fd_terms_fit(fd_terms *terms, double *values);

/* Gives the points the weights of least norm that have the levels' sums of all terms. */
void fd_terms_weigh(fd_terms *terms, const fd_moment *moments, double *values);

/* Fits function(x, weighting.data) by sum 2 Re residues_i/(x - z_i) alone, which matrices have too.
 * The error is the greatest weighted one. */
fdgpu_status fd_fit_residues(fdgpu_solver *solver, const fd_half_set *half, fd_weighting weighting,
                             double (*function)(double x, const void *data),
                             double complex *residues, double *error);

/* sum 2 Re residues_i/(x - z_i) */
double fd_rational_at(const fd_half_set *half, const double complex *residues, double x);

#endif
