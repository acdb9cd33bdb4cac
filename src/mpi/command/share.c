/* With at least as many blocks as ranks, whole blocks go round the ranks. Otherwise the ranks go
 * round the blocks, and each passes a run of its block's columns. */
#include "mpi/command/share.h"

enum { MATRICES = 5 };

static fdgpu_mpi_work work = FDGPU_MPI_WORK_INIT;

void share_grid(int *rows, int *columns)
{
    *rows = work.grid_rows;
    *columns = work.grid_columns;
}

/* The command's matrices are dense, or CSC with base 0. */
static int64_t doubles_before(const fdgpu_matrix *whole, int64_t column)
{
    return (whole->layout == FDGPU_DENSE ? column * whole->leading_dimension
                                         : whole->starts[column]) *
           (whole->scalar == FDGPU_COMPLEX ? 2 : 1);
}

static int64_t run_start(const fdgpu_matrix *whole, int rank, int ranks)
{
    const int64_t start = (whole->size + ranks - 1) / ranks * rank;
    return start < whole->size ? start : whole->size;
}

static fdgpu_mpi_matrix piece_of(const fdgpu_matrix *whole, int rank, int ranks)
{
    fdgpu_mpi_matrix piece = FDGPU_MPI_MATRIX_INIT;
    piece.scalar = whole->scalar;
    piece.triangle = whole->triangle;
    piece.size = whole->size;
    piece.first_column = run_start(whole, rank, ranks);
    piece.count = run_start(whole, rank + 1, ranks) - piece.first_column;
    if (whole->layout == FDGPU_DENSE) {
        piece.values = whole->values + doubles_before(whole, piece.first_column);
        piece.leading_dimension = whole->leading_dimension;
        piece.row_block = whole->size;
        piece.column_block = run_start(whole, 1, ranks);
        piece.grid_columns = ranks;
        piece.grid_column = rank;
    } else {
        piece.layout = FDGPU_MPI_COLUMNS;
        piece.values = whole->values;
        piece.starts = whole->starts + piece.first_column;
        piece.start_bytes = sizeof *whole->starts;
        piece.rows = whole->indices;
    }
    return piece;
}

/* Gives every rank each run of an output. */
static void publish(const fdgpu_matrix *whole, int block, int count, int size)
{
    enum { LONGEST = 1 << 30 };
    const int ranks = (size - block + count - 1) / count;
    for (int rank = 0; whole && rank < ranks; rank++) {
        const int64_t end = doubles_before(whole, run_start(whole, rank + 1, ranks));
        for (int64_t at = doubles_before(whole, run_start(whole, rank, ranks)); at < end;
             at += LONGEST) {
            MPI_Bcast(whole->values + at, (int)(end - at < LONGEST ? end - at : LONGEST),
                      MPI_DOUBLE, block + rank * count, MPI_COMM_WORLD);
        }
    }
}

static fdgpu_status solve_own(fdgpu_solver *solver, int index, const fdgpu_block *own,
                              MPI_Comm communicator, fdgpu_result *result)
{
    int rank = 0;
    int ranks = 1;
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &ranks);
    const fdgpu_matrix *wholes[] = {own->hamiltonian, own->overlap, own->observable, own->density,
                                    own->energy_density};
    fdgpu_mpi_matrix pieces[MATRICES];
    fdgpu_mpi_matrix *given[MATRICES] = {0};
    for (int i = 0; i < MATRICES; i++) {
        if (wholes[i]) {
            pieces[i] = piece_of(wholes[i], rank, ranks);
            given[i] = &pieces[i];
        }
    }
    const fdgpu_mpi_block block = {.struct_size = sizeof block,
                                   .index = index,
                                   .group = own->group,
                                   .weight = own->weight,
                                   .communicator = &communicator,
                                   .hamiltonian = given[0],
                                   .overlap = given[1],
                                   .observable = given[2],
                                   .density = given[3],
                                   .energy_density = given[4]};
    return fdgpu_mpi_solve_blocks(solver, 1, &block, result);
}

fdgpu_status share_solve(fdgpu_solver *solver, int count, const fdgpu_block *blocks,
                         fdgpu_result *result)
{
    int rank = 0;
    int size = 1;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    if (count >= size) {
        return fdgpu_solve_blocks(solver, count, blocks, result);
    }
    MPI_Comm communicator = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank % count, rank, &communicator);
    const fdgpu_status status =
        solve_own(solver, rank % count, &blocks[rank % count], communicator, result);
    MPI_Comm_free(&communicator);
    for (int block = 0; block < count && status == FDGPU_OK; block++) {
        publish(blocks[block].density, block, count, size);
        publish(blocks[block].energy_density, block, count, size);
    }
    return status == FDGPU_OK ? fdgpu_mpi_block_work(solver, 0, &work) : status;
}
