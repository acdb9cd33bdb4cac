/* fdgpu-mpi: the fdgpu command, with the main job shared among the ranks of MPI_COMM_WORLD. */
#include <limits.h>
#include <stdlib.h>

#include "cli/cli.h"
#include "mpi/command/share.h"

/* Ranks after the first hold their messages back, so that an error on all is printed once. */
static FILE *held;
static char *held_text;
static size_t held_size;

static int agree(int status)
{
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    int first[] = {status == CLI_DONE ? INT_MAX : rank, status};
    MPI_Allreduce(MPI_IN_PLACE, first, 1, MPI_2INT, MPI_MINLOC, MPI_COMM_WORLD);
    if (first[0] == rank && held && fflush(held) == 0) {
        fprintf(stderr, "rank %d: %s", rank, held_text);
    }
    return first[1];
}

int main(int argc, char **argv)
{
    int level = 0;
    int rank = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank > 0) {
        held = open_memstream(&held_text, &held_size);
        cli_divert_messages(held);
    }
    fdgpu_solver *solver = NULL;
    fdgpu_create(&solver); /* a failure here makes the attachment fail on all ranks */
    int status = cli_check(solver, fdgpu_mpi_attach(solver, MPI_COMM_WORLD));
    if (status == CLI_DONE) {
        status =
            cli_run(solver, argc, argv, &(cli_ranks){rank == 0, agree, share_solve, share_grid});
    }
    status = agree(status);
    fdgpu_destroy(solver);
    cli_divert_messages(NULL);
    if (held) {
        fclose(held);
    }
    free(held_text);
    MPI_Finalize();
    return status;
}
