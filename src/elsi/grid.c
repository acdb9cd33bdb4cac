#include "grid.h"

#include "scalapack.h"
#include "stop.h"

/* ScaLAPACK's users' guide advises blocks of 32 to 64. */
enum { OWN_BLOCK = 32 };

MPI_Comm fd_elsi_ranks(const char *routine, int mode, MPI_Comm given, const char *setter)
{
    int started = 0;
    MPI_Initialized(&started);
    if (!started) {
        fd_elsi_stop(routine, "MPI is not running: call MPI_Init first, also for one rank");
    }
    if (mode != 0 && given == MPI_COMM_NULL) {
        fd_elsi_stop(routine, "there is no communicator: call %s first", setter);
    }
    return mode == 0 ? MPI_COMM_SELF : given;
}

int fd_rank(MPI_Comm ranks)
{
    int rank = 0;
    MPI_Comm_rank(ranks, &rank);
    return rank;
}

int fd_rank_count(MPI_Comm ranks)
{
    int count = 1;
    MPI_Comm_size(ranks, &count);
    return count;
}

fd_grid fd_grid_given(const char *routine, int context, int block)
{
    if (block < 1) {
        fd_elsi_stop(routine, "the block size is %d, and must be positive", block);
    }
    fd_grid grid = {.context = context, .block = block};
    Cblacs_gridinfo(context, &grid.rows, &grid.columns, &grid.row, &grid.column);
    if (grid.row < 0) {
        fd_elsi_stop(routine, "this rank is not in the BLACS grid %d: every rank must be", context);
    }
    return grid;
}

void fd_grid_require(const char *routine, fd_grid grid, MPI_Comm ranks, const char *setter)
{
    if (grid.block == 0) {
        fd_elsi_stop(routine, "a dense matrix needs a grid: call %s first", setter);
    }
    if (grid.rows * grid.columns != fd_rank_count(ranks)) {
        fd_elsi_stop(routine, "the grid of %s is %d x %d, but the communicator has %d ranks",
                     setter, grid.rows, grid.columns, fd_rank_count(ranks));
    }
}

fd_grid fd_grid_open(MPI_Comm ranks)
{
    int shape[2] = {0, 0};
    MPI_Dims_create(fd_rank_count(ranks), 2, shape);
    const int system = Csys2blacs_handle(ranks);
    fd_grid grid = {.context = system, .block = OWN_BLOCK, .is_own = true};
    Cblacs_gridinit(&grid.context, "R", shape[1], shape[0]);
    Cfree_blacs_system_handle(system);
    Cblacs_gridinfo(grid.context, &grid.rows, &grid.columns, &grid.row, &grid.column);
    return grid;
}

void fd_grid_close(fd_grid grid)
{
    if (grid.is_own) {
        Cblacs_gridexit(grid.context);
    }
}

int fd_grid_local_rows(fd_grid grid, int size)
{
    return numroc_(&size, &grid.block, &grid.row, &(int){0}, &grid.rows);
}

int fd_grid_local_columns(fd_grid grid, int size)
{
    return numroc_(&size, &grid.block, &grid.column, &(int){0}, &grid.columns);
}

int64_t fd_grid_local_count(fd_grid grid, int size)
{
    return (int64_t)fd_grid_local_rows(grid, size) * fd_grid_local_columns(grid, size);
}

int fd_grid_global(fd_grid grid, int local, int place, int places)
{
    return (local / grid.block * places + place) * grid.block + local % grid.block;
}

fdgpu_mpi_matrix fd_piece(int size, int width, const void *values)
{
    fdgpu_mpi_matrix piece = FDGPU_MPI_MATRIX_INIT;
    piece.scalar = width == FD_COMPLEX_WIDTH ? FDGPU_COMPLEX : FDGPU_REAL;
    piece.size = size;
    piece.values = (double *)values;
    piece.index_base = 1;
    piece.index_bytes = sizeof(int);
    piece.start_bytes = sizeof(int64_t);
    return piece;
}

fdgpu_mpi_matrix fd_grid_piece(fd_grid grid, int size, int width, const void *values)
{
    const int rows = fd_grid_local_rows(grid, size);
    fdgpu_mpi_matrix piece = fd_piece(size, width, values);
    piece.layout = FDGPU_MPI_BLOCK_CYCLIC;
    piece.row_block = piece.column_block = grid.block;
    piece.grid_rows = grid.rows;
    piece.grid_columns = grid.columns;
    piece.grid_row = grid.row;
    piece.grid_column = grid.column;
    piece.leading_dimension = rows > 0 ? rows : 1;
    return piece;
}

void fd_piece_convert(const char *routine, MPI_Comm ranks, fdgpu_mpi_matrix source,
                      fdgpu_mpi_matrix target)
{
    fdgpu_solver *solver = fd_elsi_solver(routine, ranks);
    fd_elsi_check(routine, solver, fdgpu_mpi_convert(solver, &source, &target));
    fdgpu_destroy(solver);
}
