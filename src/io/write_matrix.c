/* Writes a matrix in the format that the output's name asks for. */
#include "io/formats/formats.h"
#include "io/output.h"
#include "matrix/matrix.h"

fdgpu_status fdgpu_write_matrix(fdgpu_solver *solver, fdgpu_output *output,
                                const fdgpu_matrix *matrix, const char *comment)
{
    FD_OWN_ARITHMETIC;
    FD_TRY(fd_begin(solver));
    FD_TRY(fd_output_check(solver, output));
    FD_TRY(fd_matrix_check_shape(solver, matrix, "the matrix to write"));
    if (fd_output_is_named(output, ".npy")) {
        return fd_output_settle(output, fd_write_npy(solver, output, matrix));
    }
    if (fd_output_is_named(output, ".npz")) {
        return fd_output_settle(output, fd_write_npz(solver, output, matrix));
    }
    return fd_output_settle(output, fd_write_market(solver, output, matrix, comment));
}
