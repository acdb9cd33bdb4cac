#include "support/oracle.h"

#include "support/check.h"

void zhegvd_(const int *type, const char *job, const char *triangle, const int *n,
             double complex *a, const int *lda, double complex *b, const int *ldb, double *levels,
             double complex *work, const int *work_size, double *real_work, const int *real_size,
             int *integer_work, const int *integer_size, int *info, size_t, size_t);
void zgemm_(const char *op_a, const char *op_b, const int *m, const int *n, const int *k,
            const double complex *alpha, const double complex *a, const int *lda,
            const double complex *b, const int *ldb, const double complex *beta, double complex *c,
            const int *ldc, size_t, size_t);

/* LAPACK's type 1 is A x = e S x, and its type 2 is A S x = e x. */
static spectrum solve_pencil(int type, const char *job, square a, square s)
{
    const int n = a.size;
    const spectrum exact = {test_array(n, sizeof(double)), copy_square(a)};
    const square factor = s.at ? copy_square(s) : zero_square(n);
    for (int i = 0; i < n && !s.at; i++) {
        AT(factor, i, i) = 1;
    }
    const int room = 2 * n * n + 70 * n + 8;
    double complex *work = test_array(room, sizeof *work);
    double *real_work = test_array(room, sizeof *real_work);
    int *integer_work = test_array(room, sizeof *integer_work);
    int info = 0;
    zhegvd_(&type, job, "L", &n, exact.vectors.at, &n, factor.at, &n, exact.levels, work, &room,
            real_work, &room, integer_work, &room, &info, 1, 1);
    CHECK(info == 0);
    free(factor.at);
    free(work);
    free(real_work);
    free(integer_work);
    return exact;
}

spectrum diagonalise(square h, square s)
{
    return solve_pencil(1, "V", h, s);
}

void free_spectrum(spectrum exact)
{
    free(exact.levels);
    free(exact.vectors.at);
}

square spectral_sum(spectrum exact, const double *values)
{
    const int n = exact.vectors.size;
    const square scaled = copy_square(exact.vectors);
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++) {
            AT(scaled, i, j) *= values[j];
        }
    }
    const square sum = zero_square(n);
    zgemm_("N", "C", &n, &n, &n, &(double complex){1}, scaled.at, &n, exact.vectors.at, &n,
           &(double complex){0}, sum.at, &n, 1, 1);
    free(scaled.at);
    return sum;
}

double trace_product(square a, square b)
{
    long double sum = 0;
    for (int64_t k = 0; k < (int64_t)a.size * a.size; k++) {
        sum += creal(a.at[k] * conj(b.at[k]));
    }
    return (double)sum;
}

double overlap_distance(square a, square b, square s)
{
    const square difference = copy_square(a);
    for (int64_t k = 0; k < (int64_t)a.size * a.size; k++) {
        difference.at[k] -= b.at[k];
        CHECK(isfinite(cabs(difference.at[k])));
    }
    const spectrum exact = solve_pencil(2, "N", difference, s);
    const double norm = fmax(-exact.levels[0], exact.levels[a.size - 1]);
    free_spectrum(exact);
    free(difference.at);
    return norm;
}
