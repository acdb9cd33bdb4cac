/* On three ranks: what is wrong on the last rank alone gives every rank the same error, and leaves
 * the handle usable. */
#include "mpi/exact.h"

#define WORLD MPI_COMM_WORLD

enum { SIZE = 60 };

typedef struct {
    piece h, s, p;
    fdgpu_mpi_block block;
    int count;
} call;

static void begin(call *c, const exact_block *exact, fdgpu_mpi_layout layout)
{
    piece_form form = dense_form(WORLD, false, 8);
    form.layout = layout;
    *c = (call){cut(WORLD, exact->h, form), cut(WORLD, exact->s, form), cut(WORLD, exact->h, form),
                FDGPU_MPI_BLOCK_INIT, 1};
    c->block.hamiltonian = given(&c->h);
    c->block.overlap = given(&c->s);
    c->block.density = given(&c->p);
}

static fdgpu_status finish(fdgpu_solver *solver, call *c)
{
    fdgpu_result result = FDGPU_RESULT_INIT;
    const fdgpu_status status = fdgpu_mpi_solve_blocks(solver, c->count, &c->block, &result);
    free_piece(&c->h);
    free_piece(&c->s);
    free_piece(&c->p);
    return status;
}

#define CHECK_FAULT(layout, change, status, words)                                                 \
    do {                                                                                           \
        call c;                                                                                    \
        test_case("%s", #change);                                                                  \
        begin(&c, exact, FDGPU_MPI_##layout);                                                      \
        if (rank_in(WORLD) == 2) {                                                                 \
            (void)(change);                                                                        \
        }                                                                                          \
        CHECK_REFUSED(solver, finish(solver, &c), FDGPU_ERROR_##status, words);                    \
    } while (0)

static void check_blocks(fdgpu_solver *solver, const exact_block *exact)
{
    MPI_Comm self = MPI_COMM_SELF;
    MPI_Comm none = MPI_COMM_NULL;
    CHECK_FAULT(BLOCK_CYCLIC, c.count = 0, TEAM, "communicator");
    CHECK_FAULT(BLOCK_CYCLIC, c.count = -1, ARGUMENT, "negative");
    CHECK_FAULT(BLOCK_CYCLIC, c.block.index = 1, TEAM, "communicator");
    CHECK_FAULT(BLOCK_CYCLIC, c.block.index = INT32_MAX, ARGUMENT, "without gaps");
    CHECK_FAULT(BLOCK_CYCLIC, c.block.communicator = &self, TEAM, "communicator");
    CHECK_FAULT(BLOCK_CYCLIC, c.block.communicator = &none, ARGUMENT, "null");
    CHECK_FAULT(BLOCK_CYCLIC, c.block.struct_size = 8, ARGUMENT, "block");
    CHECK_FAULT(BLOCK_CYCLIC, c.block.weight = 2, TEAM, "the weight");
    CHECK_FAULT(BLOCK_CYCLIC, c.block.overlap = NULL, TEAM, "of the overlap");
    CHECK_FAULT(BLOCK_CYCLIC, c.block.density = NULL, TEAM, "of the density matrix");
    CHECK_FAULT(BLOCK_CYCLIC, fdgpu_set_engine(solver, FDGPU_ENGINE_LU), TEAM, "the engine");
    CHECK_OK(solver, fdgpu_set_engine(solver, FDGPU_ENGINE_AUTO));
    CHECK_FAULT(BLOCK_CYCLIC, fdgpu_set_temperature(solver, 1), TEAM, "");
    CHECK_OK(solver, fdgpu_set_temperature(solver, test_kT));
}

static void check_pieces(fdgpu_solver *solver, const exact_block *exact)
{
    CHECK_FAULT(BLOCK_CYCLIC, c.h.matrix.size = SIZE - 1, TEAM, "the size");
    CHECK_FAULT(BLOCK_CYCLIC, c.p.matrix.size = SIZE - 1, ARGUMENT, "where 60 is needed");
    CHECK_FAULT(BLOCK_CYCLIC, c.s.matrix.column_block = 4, TEAM, "the columns in a block");
    CHECK_FAULT(BLOCK_CYCLIC, c.h.matrix.grid_column = 0, ARGUMENT, "two ranks claim");
    CHECK_FAULT(BLOCK_CYCLIC, c.h.matrix.grid_row = -1, ARGUMENT, "none of its");
    CHECK_FAULT(BLOCK_CYCLIC, c.h.matrix.leading_dimension = 9, ARGUMENT, "leading dimension");
    CHECK_FAULT(BLOCK_CYCLIC, c.h.matrix.values[0] = NAN, INPUT, "(1, 17) of");
    CHECK_FAULT(BLOCK_CYCLIC, c.s.matrix.values[50] = INFINITY, INPUT, "(51, 17) of");
    CHECK_FAULT(BLOCK_CYCLIC, c.h.matrix.values[3] += 1, INPUT, "not Hermitian");
    CHECK_FAULT(BLOCK_CYCLIC, c.s.matrix.values[16] = -1, INPUT, "not positive definite");
    CHECK_FAULT(COLUMNS, c.h.matrix.count--, ARGUMENT, "hold 59 columns");
    CHECK_FAULT(COLUMNS, c.h.matrix.first_column = 0, INPUT, "given twice");
    CHECK_FAULT(COLUMNS, ((int32_t *)c.h.starts)[1] = -4, ARGUMENT, "column starts");
    CHECK_FAULT(COLUMNS, ((int32_t *)c.p.rows)[1] = SIZE, INPUT, "outside the matrix");
    CHECK_FAULT(CYCLIC_COLUMNS, c.s.matrix.count--, ARGUMENT, "is dealt 16");
    CHECK_FAULT(COORDINATES, c.h.matrix.triangle = FDGPU_LOWER, INPUT, "outside its triangle");
    CHECK_FAULT(COORDINATES, c.h.matrix.index_bytes = 2, ARGUMENT, "4 or 8 bytes");
    CHECK_FAULT(COORDINATES, c.h.matrix.count--, INPUT, "not Hermitian");
}

static void check_order_of_calls(fdgpu_solver *solver, const exact_block *exact)
{
    call c;
    begin(&c, exact, FDGPU_MPI_BLOCK_CYCLIC);
    fdgpu_mpi_matrix *w = given(&c.p);
    fdgpu_result result = FDGPU_RESULT_INIT;
    fdgpu_mpi_block again = c.block;
    again.same_overlap = 1;
    again.overlap = NULL;
    test_case("the order of calls");
    CHECK_REFUSED(solver, fdgpu_mpi_energy_density(solver, 1, &w), FDGPU_ERROR_ARGUMENT,
                  "no solve");
    CHECK_REFUSED(solver, fdgpu_mpi_solve_blocks(solver, 1, &again, &result), FDGPU_ERROR_ARGUMENT,
                  "pass it again");
    CHECK_OK(solver, fdgpu_mpi_solve_blocks(solver, 1, &c.block, &result));
    CHECK_REFUSED(solver, fdgpu_mpi_energy_density(solver, rank_in(WORLD) != 2, &w),
                  FDGPU_ERROR_ARGUMENT, "listed 1 blocks");
    CHECK_REFUSED(solver,
                  rank_in(WORLD) == 2 ? fdgpu_mpi_convert(solver, given(&c.h), w)
                                      : fdgpu_mpi_energy_density(solver, 1, &w),
                  FDGPU_ERROR_TEAM, "this call");
    CHECK_REFUSED(solver, fdgpu_mpi_convert(solver, w, w), FDGPU_ERROR_ARGUMENT, "share");
    CHECK_OK(solver, fdgpu_mpi_energy_density(solver, 1, &w));
    check_output(WORLD, &c.p, exact->w, exact->s, result.energy_density_bound);

    const fdgpu_matrix whole = fdgpu_dense(FDGPU_REAL, 1, (const double[]){0.5}, 1);
    CHECK_OK(solver, fdgpu_solve(solver, &whole, NULL, NULL, NULL, &result));
    CHECK_REFUSED(solver, fdgpu_mpi_energy_density(solver, 1, &w), FDGPU_ERROR_ARGUMENT, "");
    CHECK_OK(solver, fdgpu_mpi_solve_blocks(solver, 1, &c.block, &result));
    if (rank_in(WORLD) == 2) {
        fdgpu_reset(solver);
    }
    CHECK_REFUSED(solver, fdgpu_mpi_solve_blocks(solver, 1, &again, &result), FDGPU_ERROR_ARGUMENT,
                  "pass it again");
    CHECK_OK(solver, fdgpu_set_team(solver, NULL));
    CHECK_REFUSED(solver, finish(solver, &c), FDGPU_ERROR_ARGUMENT, "fdgpu_mpi_attach");
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = start_ranks(&argc, &argv);
    CHECK(size_of(WORLD) == 3);
    CHECK_OK(solver, fdgpu_set_temperature(solver, test_kT));
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-10));
    uint64_t seed = 1;
    exact_block exact = random_block(&seed, SIZE, false, true, 1);
    occupy(&exact, 0);
    check_blocks(solver, &exact);
    check_pieces(solver, &exact);
    check_order_of_calls(solver, &exact);
    free_block(&exact);
    return stop_ranks(solver);
}
