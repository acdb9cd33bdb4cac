#include "mpi/band/scalapack.h"

#include <limits.h>

#include "mpi/host.h"

/* ScaLAPACK has no C header. Fortran routines take the lengths of their strings last. */
int Csys2blacs_handle(MPI_Comm communicator);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridinfo(int context, int *rows, int *columns, int *row, int *column);
void Cblacs_gridexit(int context);

#define MATRIX double *, const int *, const int *, const int *
typedef void potrf_routine(const char *, const int *, MATRIX, int *, size_t);
typedef void trsm_routine(const char *, const char *, const char *, const char *, const int *,
                          const int *, const double *, MATRIX, MATRIX);
typedef void gemm_routine(const char *, const char *, const int *, const int *, const int *,
                          const double *, MATRIX, MATRIX, const double *, MATRIX);
typedef void hemm_routine(const char *, const char *, const int *, const int *, const double *,
                          MATRIX, MATRIX, const double *, MATRIX);
potrf_routine pdpotrf_, pzpotrf_;
trsm_routine pdtrsm_, pztrsm_;
gemm_routine pdgemm_, pzgemm_;
hemm_routine pdsymm_, pzhemm_;
void pdsyevd_(const char *, const char *, const int *, MATRIX, double *, MATRIX, double *,
              const int *, int *, const int *, int *, size_t, size_t);
void pzheevd_(const char *, const char *, const int *, MATRIX, double *, MATRIX, double *,
              const int *, double *, const int *, int *, const int *, int *, size_t, size_t);

/* The fields of a descriptor. */
enum {
    TYPE,
    CONTEXT,
    ROWS,
    COLUMNS,
    ROW_BLOCK,
    COLUMN_BLOCK,
    FIRST_ROW,
    FIRST_COLUMN,
    STRIDE,
    FIELDS
};
enum { DENSE_TYPE = 1 };

static const double one[] = {1, 0};
static const double zero[] = {0, 0};

fdgpu_status fdgpu_mpi_set_descriptor(fdgpu_solver *solver, fdgpu_mpi_matrix *matrix,
                                      const int *descriptor)
{
    fd_host *host = NULL;
    FD_TRY(fd_host_find(solver, &host));
    FD_TRY(fd_core->check_struct(solver, matrix, sizeof *matrix, "the piece"));
    if (!descriptor || descriptor[TYPE] != DENSE_TYPE || descriptor[ROWS] != descriptor[COLUMNS]) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT,
                       "the descriptor is NULL, or not that of a dense square matrix");
    }
    matrix->layout = FDGPU_MPI_BLOCK_CYCLIC;
    matrix->size = descriptor[ROWS];
    matrix->row_block = descriptor[ROW_BLOCK];
    matrix->column_block = descriptor[COLUMN_BLOCK];
    matrix->leading_dimension = descriptor[STRIDE];
    int rows = 1;
    int columns = 1;
    int row = -1;
    int column = -1;
    if (descriptor[CONTEXT] >= 0) {
        Cblacs_gridinfo(descriptor[CONTEXT], &rows, &columns, &row, &column);
    }
    matrix->grid_rows = rows;
    matrix->grid_columns = columns;
    matrix->grid_row = row < 0 ? -1 : (row - descriptor[FIRST_ROW] % rows + rows) % rows;
    matrix->grid_column =
        row < 0 ? -1 : (column - descriptor[FIRST_COLUMN] % columns + columns) % columns;
    return FDGPU_OK;
}

static fdgpu_status check_indexable(const fd_spread *spread, double numbers)
{
    fdgpu_solver *solver = spread->base.solver;
    const fdgpu_status status =
        numbers <= INT_MAX ? FDGPU_OK
                           : FD_FAIL(solver, FDGPU_ERROR_MEMORY,
                                     "a rank would hold %.3g numbers in one array for the overlap, "
                                     "more than ScaLAPACK can index: use more ranks",
                                     numbers);
    return fd_ranks_agree(solver, &spread->grid.all, status);
}

fdgpu_status fd_scalapack_open(fd_spread *spread)
{
    const fd_grid *grid = &spread->grid;
    FD_TRY(check_indexable(spread, (double)spread->matrix.stride * (double)spread->matrix.columns));
    const int handle = Csys2blacs_handle(grid->all.communicator);
    spread->context = handle;
    Cblacs_gridinit(&spread->context, "Row", grid->deals[FD_ROWS].places,
                    grid->deals[FD_COLUMNS].places);
    Cfree_blacs_system_handle(handle);
    return FDGPU_OK;
}

void fd_scalapack_close(const fd_spread *spread)
{
    Cblacs_gridexit(spread->context);
}

/* A window as ScaLAPACK takes it. */
typedef struct {
    double *data;
    int row, column;
    int descriptor[FIELDS];
    int rows, columns;
} operand;

#define PASS(a) (a).data, &(a).row, &(a).column, (a).descriptor

static operand describe(const fd_spread *spread, fd_window a)
{
    const int size = (int)spread->grid.size;
    const int tile = (int)spread->grid.tile;
    return (operand){.data = a.local.data,
                     .row = (int)a.rows.from + 1,
                     .column = (int)a.columns.from + 1,
                     .descriptor = {DENSE_TYPE, spread->context, size, size, tile, tile, 0, 0,
                                    (int)a.local.stride},
                     .rows = (int)fd_length(a.rows),
                     .columns = (int)fd_length(a.columns)};
}

static operand describe_all(const fd_spread *spread, fd_view a)
{
    return describe(spread, (fd_window){a, {0, spread->grid.size}, {0, spread->grid.size}});
}

static const char *letter_of(fd_op op)
{
    return op == FD_PLAIN ? "N" : "C";
}

int64_t fd_scalapack_cholesky(const fd_spread *spread, fd_view a)
{
    const operand own = describe_all(spread, a);
    int info = 0;
    (a.is_complex ? pzpotrf_ : pdpotrf_)("L", &own.rows, PASS(own), &info, 1);
    double row = abs(info);
    fd_ranks_reduce(&spread->grid.all, MPI_MAX, &row, 1);
    return (int64_t)row;
}

void fd_scalapack_trsm(const fd_spread *spread, double alpha, fd_op op, fd_view l, fd_window b)
{
    const operand left = describe_all(spread, l);
    const operand right = describe(spread, b);
    (l.is_complex ? pztrsm_ : pdtrsm_)("L", "L", letter_of(op), "N", &right.rows, &right.columns,
                                       (const double[]){alpha, 0}, PASS(left), PASS(right));
}

void fd_scalapack_gemm(const fd_spread *spread, fd_op op_a, fd_window a, fd_op op_b, fd_window b,
                       fd_window c)
{
    const operand own[] = {describe(spread, a), describe(spread, b), describe(spread, c)};
    const int inner = op_a == FD_PLAIN ? own[0].columns : own[0].rows;
    (c.local.is_complex ? pzgemm_ : pdgemm_)(letter_of(op_a), letter_of(op_b), &own[2].rows,
                                             &own[2].columns, &inner, one, PASS(own[0]),
                                             PASS(own[1]), zero, PASS(own[2]));
}

void fd_scalapack_hemm(const fd_spread *spread, fd_hand hand, fd_window a, fd_window b, fd_window c)
{
    const operand own[] = {describe(spread, a), describe(spread, b), describe(spread, c)};
    (c.local.is_complex ? pzhemm_ : pdsymm_)(hand == FD_LEFT ? "L" : "R", "L", &own[2].rows,
                                             &own[2].columns, one, PASS(own[0]), PASS(own[1]), zero,
                                             PASS(own[2]));
}

fdgpu_status fd_scalapack_eigen(const fd_spread *spread, fd_view a, double *values, fd_view u)
{
    fdgpu_solver *solver = spread->base.solver;
    const fd_grid *grid = &spread->grid;
    /* Each term exceeds its part of what the routines document. Their own answers to a query leave
     * out the transformation of the vectors where N is below a few tiles. */
    const double size = (double)grid->size;
    const double tile = (double)grid->tile;
    const double rows = size / grid->deals[FD_ROWS].places + 2 * tile;
    const double columns = size / grid->deals[FD_COLUMNS].places + 2 * tile;
    const double panels = 10 * size + 4 * tile * (rows + columns);
    const double reals = panels + (a.is_complex ? 3 : 2) * rows * columns;
    FD_TRY(check_indexable(spread, reals));
    const int counts[] = {(int)reals, a.is_complex ? (int)panels : 0,
                          (int)(7 * size) + 8 * grid->deals[FD_COLUMNS].places + 2};
    double *work = fd_core->allocate_zeroed(solver, counts[0] + 2 * (int64_t)counts[1] + counts[2],
                                            sizeof *work, "the eigenvectors of the overlap");
    fdgpu_status status = fd_ranks_agree(solver, &grid->all, fd_status_of_memory(work));
    if (status == FDGPU_OK) {
        const operand own[] = {describe_all(spread, a), describe_all(spread, u)};
        double *complex_work = work + counts[0];
        int *integers = (int *)(complex_work + 2 * (int64_t)counts[1]);
        int info = 0;
        if (a.is_complex) {
            pzheevd_("V", "L", &own[0].rows, PASS(own[0]), values, PASS(own[1]), complex_work,
                     &counts[1], work, &counts[0], integers, &counts[2], &info, 1, 1);
        } else {
            pdsyevd_("V", "L", &own[0].rows, PASS(own[0]), values, PASS(own[1]), work, &counts[0],
                     integers, &counts[2], &info, 1, 1);
        }
        status = info == 0
                     ? FDGPU_OK
                     : FD_FAIL(solver, FDGPU_ERROR_NUMERICAL,
                               "ScaLAPACK's eigensolver failed on the overlap, with code %d", info);
        fd_ranks_broadcast(&grid->all, 0, values, grid->size);
        status = fd_ranks_agree(solver, &grid->all, status);
    }
    free(work);
    return status;
}
