/* Reads a matrix in whichever format its first bytes show. */
#include "io/formats/formats.h"
#include "io/formats/npy.h"
#include "io/formats/zip.h"

static fdgpu_status read_listing(fd_listing *listing)
{
    const fd_source *source = listing->source;
    FD_TRY(fd_refuse_unread_binary(source));
    if (memcmp(source->head, FD_NPY_MAGIC, strlen(FD_NPY_MAGIC)) == 0) {
        return fd_read_npy(listing);
    }
    if (fd_little_endian(source->head, 4) == FD_ZIP_LOCAL) {
        return fd_read_npz(listing);
    }
    if (fd_is_pexsi_binary(source)) { /* first, as its sizes may equal ELSI's magic number */
        return fd_read_pexsi_binary(listing);
    }
    return fd_is_elsi(source) ? fd_read_elsi(listing) : fd_read_text(listing);
}

static fdgpu_status read_source(fd_listing *listing, fdgpu_matrix **matrix)
{
    FD_TRY(read_listing(listing));
    return (listing->is_array ? fd_assemble_dense : fd_assemble_sparse)(listing, matrix);
}

fdgpu_status fdgpu_read_matrix(fdgpu_solver *solver, const char *path, fdgpu_matrix **matrix)
{
    FD_OWN_ARITHMETIC;
    if (matrix) {
        *matrix = NULL;
    }
    FD_TRY(fd_begin(solver));
    if (!path || !matrix) {
        return FD_FAIL(solver, FDGPU_ERROR_ARGUMENT, "the %s is a null pointer",
                       path ? "place for the matrix" : "path");
    }
    fd_source source;
    fd_listing listing = {.source = &source, .symmetry = FD_BOTH, .index_base = 1};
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
