/* Reads a matrix in whichever format its first bytes show. */
#include "io/listing.h"

static fdgpu_status read_source(fd_listing *listing, fdgpu_matrix **matrix)
{
    FD_TRY(fd_is_elsi(listing->source) ? fd_read_elsi(listing) : fd_read_market(listing));
    return (listing->is_array ? fd_assemble_dense : fd_assemble_sparse)(listing, matrix);
}

fdgpu_status fdgpu_read_matrix(fdgpu_solver *solver, const char *path, fdgpu_matrix **matrix)
{
    if (matrix) {
        *matrix = NULL;
    }
    FD_TRY(fd_begin(solver));
    if (!path || !matrix) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the %s is a null pointer",
                       path ? "place for the matrix" : "path");
    }
    fd_source source;
    fd_listing listing = {.source = &source, .index_base = 1};
    fdgpu_status status = fd_source_open(solver, path, &source);
    if (status == FDGPU_OK) {
        fd_threads_enter(solver);
        status = read_source(&listing, matrix);
        fd_threads_leave(solver);
    }
    fd_listing_free(&listing);
    fd_source_close(&source);
    if (status != FDGPU_OK) {
        solver->warning_count = 0; /* they tell how the file was read, and it was not */
        fdgpu_matrix_free(*matrix);
        *matrix = NULL;
    }
    return status;
}
