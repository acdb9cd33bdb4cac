/* Files as public programs wrote them are read to the matrix that scipy finds, or refused for a
 * true reason. The argument is the folder that holds them. */
#include <unistd.h>

#include "io/files.h"

/* The sum of (i + 2 j)(Re A_ij + 3 Im A_ij) over the lower triangle of the Hermitian part, from
 * scipy 1.17's mmread. It needed some banners, line ends and one count put right. */
static const struct {
    const char *path;
    int size;
    double sum;
} readable[] = {
    {"matrix-market/bml_hamiltonian-twolevel-ref.mtx", 10, -842.594899828894},
    {"matrix-market/fmm_array_hermitian.mtx", 3, 651},
    {"matrix-market/fmm_array_symmetric.mtx", 3, 603},
    {"matrix-market/fmm_coordinate_hermitian_real_row.mtx", 3, 460},
    {"matrix-market/fmm_coordinate_hermitian_row.mtx", 3, 517},
    {"matrix-market/fmm_coordinate_hermitian_row_general.mtx", 3, 517},
    {"matrix-market/fmm_coordinate_symmetric_row.mtx", 3, 460},
    {"matrix-market/fmm_coordinate_symmetric_row_general_dup.mtx", 3, 730},
    {"matrix-market/fmm_coordinate_symmetric_row_general_zero.mtx", 3, 460},
    {"matrix-market/fmm_eye3_array.mtx", 3, 18},
    {"matrix-market/fmm_eye3_complex.mtx", 3, 18},
    {"matrix-market/fmm_eye3_pattern.mtx", 3, 18},
    {"matrix-market/fmm_matrix_coordinate_integer_general.mtx", 3, 18},
    {"matrix-market/fmm_matrix_coordinate_real_general.mtx.gz", 3, 18},
    {"matrix-market/fmm_permissive_banner_leading_spaces_eye3.mtx", 3, 18},
    {"matrix-market/fmm_permissive_banner_one_percent_eye3.mtx", 3, 18},
    {"matrix-market/fmm_permissive_lines_indented.mtx", 1, 3},
    {"matrix-market/fmm_windows_newlines.mtx", 3, 18},
    {"matrix-market/ntpoly_CholTest.mtx", 4, 21.8405169521061},
    {"matrix-market/ntpoly_F1.mtx", 7, -316.56626093649},
    {"matrix-market/ntpoly_S1.mtx", 7, 93.89395871159},
    {"matrix-market/ntpoly_realio.mtx", 65, 4703.45494725653},
    {"data/copper/H.mtx.gz", 576, 6181019.80417379},
    {"data/laplacian_complex/H.mtx", 400, 911970},
    {"data/hydrocarbon/H.mtx", 306, -15598.4137801634},
    {"data/elsi/H.mtx", 288, -569902.778593221},
    {"data/trpcage/H.mtx", 16863, -5432336595.7152},
    {"data/elsi/H.csc", 288, -569902.778593221},
    {"data/elsi/H_int32.csc", 288, -569902.778593221},
    {"formats/abacus_hk", 3, 10.5},
    {"formats/dense.npy", 3, 10.5},
    {"formats/dftb_hamsqr1.dat", 3, 10.5},
    {"formats/pexsi.csc", 3, 10.5},
    {"formats/pexsi.matrix", 3, 10.5},
    {"formats/savetxt.txt", 3, 10.5},
    {"formats/sparse.npz", 3, 10.5},
};

static const char *const refused[][2] = {
    {"matrix-market/fmm_coordinate_skew_symmetric_row.mtx", "skew-symmetric"},
    {"matrix-market/fmm_matrix_double.mtx", "3 x 1, not square"},
    {"matrix-market/fmm_vector_coordinate.mtx", "vector"},
    {"matrix-market/fmm_nist_ex1_freeformat.mtx", "(4, 2) is 250.5 but (2, 4) is absent"},
    {"matrix-market/fmm_nist_ex1_more_freeformat.mtx", "line 35: the matrix is not Hermitian"},
    {"matrix-market/fmm_windows_lineendings_nist_ex1_more_freeformat.mtx", "line 35"},
    {"matrix-market/julia_test.mtx", "not Hermitian"},
    {"formats/abacus_hr.csr", "ABACUS's H(R)"},
    {"formats/harwell.rua", "Harwell-Boeing"},
    {"formats/petsc.bin", "PETSc"},
    {"formats/triplets.txt", "triplets"},
    {"formats/wannier_hr.dat", "Wannier90"},
};

static double weighted_sum(const fdgpu_matrix *matrix)
{
    const bool is_dense = matrix->layout == FDGPU_DENSE;
    const int64_t size = matrix->size;
    const double *values = matrix->values;
    double sum = 0;
    for (int64_t j = 0; j < size; j++) {
        const int64_t end = is_dense ? (j + 1) * size : matrix->starts[j + 1];
        for (int64_t k = is_dense ? j * size + j : matrix->starts[j]; k < end; k++) {
            const int64_t i = is_dense ? k % size : matrix->indices[k];
            sum +=
                (double)(i + 2 * j + 3) *
                (matrix->scalar == FDGPU_REAL ? values[k] : values[2 * k] + 3 * values[2 * k + 1]);
        }
    }
    return sum;
}

int main(int argc, char **argv)
{
    CHECK(argc == 2 && chdir(argv[1]) == 0);
    fdgpu_solver *solver = test_solver();
    for (size_t i = 0; i < sizeof readable / sizeof *readable; i++) {
        const char *path = readable[i].path;
        test_case("%s", path);
        fdgpu_matrix *matrix = NULL;
        CHECK_OK(solver, fdgpu_read_matrix(solver, path, &matrix));
        CHECK(fdgpu_warning_count(solver) ==
              (strstr(path, "trpcage") || strstr(path, "hydrocarbon")));
        CHECK(matrix->size == readable[i].size);
        CHECK_NEAR(weighted_sum(matrix), readable[i].sum, 1e-11 * fabs(readable[i].sum));
        fdgpu_matrix_free(matrix);
    }
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++) {
        check_unread(solver, refused[i][0], refused[i][1]);
    }
    fdgpu_table *table = NULL;
    CHECK_OK(solver, fdgpu_read_table(solver, "reference/author_n25.txt", &table));
    CHECK(fdgpu_table_count(table) == 12);
    fdgpu_table_free(table);
    fdgpu_destroy(solver);
    return 0;
}
