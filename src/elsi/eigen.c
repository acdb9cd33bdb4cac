/* The generalised eigenproblem becomes A Z = Z diag(levels) in one of two ways:
 *
 *     A = L^-1 H L^-H,  C = L^-H Z   with S = L L^H, or
 *     A = X^H H X,      C = X Z      with X = U s^-1/2, from the eigenpairs (s, U) of S that stay.
 */
#include "eigen.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "scalapack.h"
#include "stop.h"

static const int FIRST = 1, QUERY = -1;
static const double ONE[2] = {1, 0}, ZERO[2] = {0, 0};

typedef struct {
    int at[9];
} descriptor;

/* The leading `order` rows and columns of a matrix of the layout. */
static descriptor describe(const fd_eigen_layout *layout, int order)
{
    const fd_grid grid = layout->grid;
    const int rows = fd_grid_local_rows(grid, layout->size);
    return (descriptor){
        {1, grid.context, order, order, grid.block, grid.block, 0, 0, rows > 0 ? rows : 1}};
}

static bool is_complex(const fd_eigen_layout *layout)
{
    return layout->width == FD_COMPLEX_WIDTH;
}

static int64_t local_doubles(const fd_eigen_layout *layout)
{
    return fd_grid_local_count(layout->grid, layout->size) * layout->width;
}

static double *scalars(const fd_eigen_layout *layout, int64_t count)
{
    return fd_elsi_array(layout->routine, count, (size_t)layout->width * sizeof(double));
}

double *fd_eigen_matrix(const fd_eigen_layout *layout)
{
    return scalars(layout, fd_grid_local_count(layout->grid, layout->size));
}

static void check(const fd_eigen_layout *layout, const char *step, int info)
{
    if (info != 0) {
        fd_elsi_stop(layout->routine, "ScaLAPACK's %s failed with INFO = %d", step, info);
    }
}

/* The answer to a query, with room for the back-transformation, which the queries of the
 * divide-and-conquer drivers leave out: a panel of rows, one of columns, and a few blocks. */
static int work_size(const fd_eigen_layout *layout, double asked)
{
    const double block = layout->grid.block;
    const double size = asked + block * (2.0 * layout->size + 4 * block);
    if (size > INT_MAX) {
        fd_elsi_stop(layout->routine, "ScaLAPACK's workspace has more than 2^31 numbers on a rank: "
                                      "use more ranks or smaller blocks");
    }
    return (int)size;
}

static int call_driver(const fd_eigen_layout *layout, int order, double *a, double *levels,
                       double *z, double *work, double *reals, int *integers, const int sizes[3])
{
    const descriptor d = describe(layout, order);
    int info = 0;
    if (is_complex(layout)) {
        pzheevd_("V", "L", &order, a, &FIRST, &FIRST, d.at, levels, z, &FIRST, &FIRST, d.at, work,
                 &sizes[0], reals, &sizes[1], integers, &sizes[2], &info, 1, 1);
    } else {
        pdsyevd_("V", "L", &order, a, &FIRST, &FIRST, d.at, levels, z, &FIRST, &FIRST, d.at, work,
                 &sizes[0], integers, &sizes[2], &info, 1, 1);
    }
    return info;
}

static void standard_pairs(const fd_eigen_layout *layout, int order, double *a, double *levels,
                           double *z)
{
    double asked[2] = {0, 0}, asked_reals = 0;
    int asked_integers = 0;
    check(layout, "eigensolver",
          call_driver(layout, order, a, levels, z, asked, &asked_reals, &asked_integers,
                      (int[]){QUERY, QUERY, QUERY}));
    const int sizes[3] = {work_size(layout, asked[0]), work_size(layout, asked_reals),
                          asked_integers};
    double *work = scalars(layout, sizes[0]);
    double *reals = fd_elsi_array(layout->routine, sizes[1], sizeof *reals);
    int *integers = fd_elsi_array(layout->routine, sizes[2], sizeof *integers);
    check(layout, "eigensolver",
          call_driver(layout, order, a, levels, z, work, reals, integers, sizes));
    free(work);
    free(reals);
    free(integers);

    /* If the matrix is a single block, the drivers leave wrong levels on the ranks without it. */
    if (layout->grid.row != 0 || layout->grid.column != 0) {
        memset(levels, 0, (size_t)order * sizeof *levels);
    }
    MPI_Allreduce(MPI_IN_PLACE, levels, order, MPI_DOUBLE, MPI_SUM, layout->ranks);
}

/* Gives every rank the vector whose entries lie with the columns of a matrix. */
static void gather_columns(const fd_eigen_layout *layout, int order, const double *local,
                           double *whole)
{
    const fd_grid grid = layout->grid;
    memset(whole, 0, (size_t)order * sizeof *whole);
    for (int j = 0; grid.row == 0 && j < fd_grid_local_columns(grid, order); j++) {
        whole[fd_grid_global(grid, j, grid.column, grid.columns)] = local[j];
    }
    MPI_Allreduce(MPI_IN_PLACE, whole, order, MPI_DOUBLE, MPI_SUM, layout->ranks);
}

/* The divide-and-conquer drivers always make vectors, so levels alone come from the tridiagonal. */
static void standard_levels(const fd_eigen_layout *layout, int order, double *a, double *levels)
{
    const descriptor d = describe(layout, order);
    const int size = work_size(layout, 0);
    double *work = scalars(layout, size), *tau = scalars(layout, order);
    double *diagonal = scalars(layout, order), *local_below = scalars(layout, order);
    double *below = scalars(layout, order);
    int info = 0;
    (is_complex(layout) ? pzhetrd_ : pdsytrd_)("L", &order, a, &FIRST, &FIRST, d.at, diagonal,
                                               local_below, tau, work, &size, &info, 1);
    check(layout, "tridiagonal reduction", info);
    gather_columns(layout, order, diagonal, levels);
    gather_columns(layout, order, local_below, below);
    dsterf_(&order, levels, below, &info);
    check(layout, "eigensolver", info);
    free(work);
    free(tau);
    free(diagonal);
    free(local_below);
    free(below);
}

/* L of S - shift I, or NULL if that is not positive definite. */
static double *cholesky(const fd_eigen_layout *layout, const double *overlap, double shift)
{
    const fd_grid grid = layout->grid;
    const int rows = fd_grid_local_rows(grid, layout->size);
    double *factor = fd_elsi_copy(layout->routine, overlap, local_doubles(layout), sizeof *factor);
    for (int j = 0; j < fd_grid_local_columns(grid, layout->size); j++) {
        const int global = fd_grid_global(grid, j, grid.column, grid.columns);
        if (global / grid.block % grid.rows == grid.row) {
            const int i = global / grid.block / grid.rows * grid.block + global % grid.block;
            factor[(i + (int64_t)j * rows) * layout->width] -= shift;
        }
    }
    int info = 0;
    (is_complex(layout) ? pzpotrf_ : pdpotrf_)("L", &layout->size, factor, &FIRST, &FIRST,
                                               describe(layout, layout->size).at, &info, 1);
    if (info != 0) {
        free(factor);
        return NULL;
    }
    return factor;
}

/* The eigenvectors of -S come with the largest s first. */
static fd_basis canonical_basis(const fd_eigen_layout *layout, double *overlap, double cutoff)
{
    for (int64_t i = 0; i < local_doubles(layout); i++) {
        overlap[i] = -overlap[i];
    }
    fd_basis basis = {.values = fd_eigen_matrix(layout)};
    double *minus_s = scalars(layout, layout->size);
    standard_pairs(layout, layout->size, overlap, minus_s, basis.values);
    /* If rounding lifts the last s to the cutoff, it goes all the same: Cholesky found one below.
     */
    while (basis.kept < layout->size - 1 && -minus_s[basis.kept] >= cutoff) {
        basis.kept++;
    }
    if (basis.kept == 0) {
        fd_elsi_stop(layout->routine, "every eigenvalue of S is below illcond_tol = %g", cutoff);
    }
    const fd_grid grid = layout->grid;
    const int64_t height = (int64_t)fd_grid_local_rows(grid, layout->size) * layout->width;
    for (int j = 0; j < fd_grid_local_columns(grid, basis.kept); j++) {
        const double s = -minus_s[fd_grid_global(grid, j, grid.column, grid.columns)];
        for (int64_t i = 0; i < height; i++) {
            basis.values[i + j * height] /= sqrt(s);
        }
    }
    free(minus_s);
    return basis;
}

fd_basis fd_eigen_basis(const fd_eigen_layout *layout, double *overlap, double cutoff)
{
    if (cutoff > 0) {
        double *shifted = cholesky(layout, overlap, cutoff);
        if (!shifted) {
            return canonical_basis(layout, overlap, cutoff);
        }
        free(shifted);
    }
    const fd_basis basis = {.values = cholesky(layout, overlap, 0), .kept = layout->size};
    if (!basis.values) {
        fd_elsi_stop(layout->routine, "S is not positive definite: correct the basis, or drop its "
                                      "dependent part with elsi_set_illcond_check");
    }
    return basis;
}

/* c = op(a) b, which is m by n. */
static void multiply(const fd_eigen_layout *layout, const char *op, int m, int n, int k, double *a,
                     double *b, double *c)
{
    const descriptor d = describe(layout, layout->size);
    (is_complex(layout) ? pzgemm_ : pdgemm_)(op, "N", &m, &n, &k, ONE, a, &FIRST, &FIRST, d.at, b,
                                             &FIRST, &FIRST, d.at, ZERO, c, &FIRST, &FIRST, d.at);
}

static void reduce_by_factor(const fd_eigen_layout *layout, double *factor, double *h)
{
    const descriptor d = describe(layout, layout->size);
    const int size = work_size(layout, (double)layout->size * layout->grid.block);
    double *work = scalars(layout, size), scale = 1;
    int info = 0;
    (is_complex(layout) ? pzhengst_ : pdsyngst_)(&FIRST, "L", &layout->size, h, &FIRST, &FIRST,
                                                 d.at, factor, &FIRST, &FIRST, d.at, &scale, work,
                                                 &size, &info, 1);
    check(layout, "reduction to a standard problem", info);
    free(work);
}

void fd_eigen_solve(const fd_eigen_layout *layout, fd_basis basis, double *hamiltonian,
                    double *levels, double *vectors)
{
    const int n = layout->size, m = basis.kept;
    double *between = m < n ? fd_eigen_matrix(layout) : NULL;
    if (between) {
        multiply(layout, "N", n, m, n, hamiltonian, basis.values, between);
        multiply(layout, "C", m, m, n, basis.values, between, hamiltonian);
    } else if (basis.values) {
        reduce_by_factor(layout, basis.values, hamiltonian);
    }

    if (!vectors) {
        standard_levels(layout, m, hamiltonian, levels);
    } else if (between) {
        standard_pairs(layout, m, hamiltonian, levels, between);
        memset(vectors, 0, (size_t)local_doubles(layout) * sizeof *vectors);
        multiply(layout, "N", n, m, m, basis.values, between, vectors);
    } else {
        standard_pairs(layout, n, hamiltonian, levels, vectors);
        const descriptor d = describe(layout, n);
        if (basis.values) {
            (is_complex(layout) ? pztrsm_ : pdtrsm_)("L", "L", "C", "N", &n, &n, ONE, basis.values,
                                                     &FIRST, &FIRST, d.at, vectors, &FIRST, &FIRST,
                                                     d.at);
        }
    }
    free(between);
}
