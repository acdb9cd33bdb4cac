/* Ozaki's (2007) poles: the continued fraction of tanh cut after n terms, which is a Pade
 * approximant at 0. With the singular values b_j of the bidiagonal matrix whose entries are in turn
 * 1 / (2 sqrt((2m - 1) (2m + 1))), and the first components u_j of its left singular vectors,
 *
 *     f(x) ~ 1/2 - sum_j u_j^2 / (8 b_j^2) (1 / (x - i / b_j) + 1 / (x + i / b_j)).
 *
 * A table has no constant, so one more pair at +-i L stands for it: L^2 / (2 (x^2 + L^2)). */
#include "base/blas_trial.h"
#include "base/memory.h"
#include "poles/methods.h"

void dbdsqr_(const char *triangle, const int *size, const int *right_columns, const int *left_rows,
             const int *other_columns, double *diagonal, double *off_diagonal, double *right,
             const int *right_stride, double *left, const int *left_stride, double *other,
             const int *other_stride, double *work, int *info, size_t triangle_length);

/* The part of the error that the far pair may add. A further pair would magnify rounding in the
 * energy, whose terms grow with L. */
static const double far_pair_share = 1e-3;

enum { WORK_PER_PAIR = 7 };

static fdgpu_status find_pairs(fdgpu_solver *solver, int pairs, double *work, fd_term *terms)
{
    double *diagonal = work;
    double *off_diagonal = diagonal + pairs;
    double *first_row = off_diagonal + pairs;
    for (int j = 0; j < pairs; j++) {
        diagonal[j] = 0.5 / sqrt((4.0 * j + 1) * (4.0 * j + 3));
        off_diagonal[j] = 0.5 / sqrt((4.0 * j + 3) * (4.0 * j + 5));
        first_row[j] = j == 0;
    }
    FD_TRY(fd_blas_check_integers(solver));
    const int none = 0;
    const int one = 1;
    double unused = 0;
    int info = 0;
    dbdsqr_("L", &pairs, &none, &one, &none, diagonal, off_diagonal, &unused, &one, first_row, &one,
            &unused, &one, first_row + pairs, &info, 1);
    if (info != 0) {
        return FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                       "LAPACK's dbdsqr failed on the Pade poles (info = %d)", info);
    }
    for (int j = 0; j < pairs; j++) {
        const double ratio = first_row[j] / diagonal[j];
        terms[j] = fd_make_term(-ratio * ratio / 4, I / diagonal[j]);
    }
    return FDGPU_OK;
}

static fdgpu_status append_terms(fdgpu_solver *solver, fd_device *device, fdgpu_table *table,
                                 fd_term *terms, int pairs, double y)
{
    const double end_error = fabs(
        fd_accurate_residual((fd_rational){terms, pairs, {.smearing = FDGPU_SMEARING_FERMI}}, y) -
        0.5);
    const double far = y / sqrt(2 * fmax(far_pair_share * end_error, 1e-16));
    terms[pairs] = fd_make_term(-I * far / 2, I * far);

    const fd_rational rational = {terms, pairs + 1, {.smearing = FDGPU_SMEARING_FERMI}};
    const fd_domain domain = {.y = y, .symmetric = true};
    double error = 0;
    FD_TRY(fd_measure_error(solver, device, rational, domain, &error));
    return fd_table_append_rational(solver, table, rational, domain, error);
}

static fdgpu_status append(fdgpu_solver *solver, fd_device *device, fdgpu_table *table, int n,
                           double y)
{
    const int pairs = n / 2;
    fd_term *terms = fd_allocate(solver, pairs + 1, sizeof *terms, "the Pade poles");
    double *work =
        terms ? fd_allocate(solver, pairs, WORK_PER_PAIR * sizeof *work, "the Pade poles") : NULL;
    fdgpu_status status = work ? find_pairs(solver, pairs, work, terms) : FDGPU_ERROR_MEMORY;
    if (status == FDGPU_OK) {
        status = append_terms(solver, device, table, terms, pairs, y);
    }
    free(work);
    free(terms);
    return status;
}

/* With more poles a search for y would take over a second. */
const fd_rival fd_pade_rival = {"Pade approximation", 2, 1500, 1e6, append};
