/* Every layout of a matrix converts to the same dense one, and back. */
#include "matrix/matrix.h"
#include "support/check.h"
#include "support/matrices.h"
#include "support/random.h"

int main(void)
{
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 1;
    for (int trial = 0; trial < 200; trial++) {
        const int size = 1 + random_below(&seed, trial % 10 ? 70 : 200);
        const bool is_complex = trial % 2;
        test_case("trial %d, size %d", trial, size);
        const square a = random_hermitian(&seed, size, is_complex, 0.4);
        fdgpu_matrix *matrix = store(a, random_storage(&seed, is_complex));
        CHECK_OK(solver, fd_matrix_check_shape(solver, matrix, "A"));

        const square b = zero_square(size);
        const fd_view view = fd_packed_view((double *)b.at, size, size, true);
        fd_matrix_to_dense(matrix, view);
        for (int k = 0; k < size * size; k++) {
            CHECK(a.at[k] == b.at[k]);
            a.at[k] *= 2;
            b.at[k] *= k % size >= k / size ? 2 : NAN;
        }
        fd_matrix_from_dense(matrix, view);
        CHECK(largest_difference(matrix, a) == 0);
        free_stored(matrix);
        free(a.at);
        free(b.at);
    }
    fdgpu_destroy(solver);
    return 0;
}
