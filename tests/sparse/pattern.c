/* The union of patterns in random layouts, against the entries of the dense matrices. */
#include "matrix/pattern.h"
#include "support/check.h"
#include "support/matrices.h"
#include "support/random.h"

static void check_union(const fd_pattern *pattern, square a, square b, bool with_diagonal)
{
    int64_t k = 0;
    for (int j = 0; j < a.size; j++) {
        CHECK(pattern->starts[j] == k);
        for (int i = j; i < a.size; i++) {
            if (AT(a, i, j) != 0 || AT(b, i, j) != 0 || (with_diagonal && i == j)) {
                CHECK(k < pattern->starts[a.size] && pattern->rows[k++] == i);
            }
        }
    }
    CHECK(pattern->starts[a.size] == k);
}

int main(void)
{
    fdgpu_solver *solver = test_solver();
    uint64_t seed = 1;
    for (int trial = 0; trial < 200; trial++) {
        test_case("trial %d", trial);
        const int size = 1 + random_below(&seed, 20);
        const square a = random_hermitian(&seed, size, true, 0.2);
        const square b = random_hermitian(&seed, size, false, 0.1);
        for (int i = 0; i < size; i += 2) {
            AT(a, i, i) = AT(b, i, i) = 0;
        }
        fdgpu_matrix *first = store(a, random_storage(&seed, true));
        fdgpu_matrix *second = store(b, random_storage(&seed, false));
        const fdgpu_matrix *const matrices[] = {first, NULL, second};
        fd_pattern pattern;
        CHECK_OK(solver, fd_pattern_union(solver, 3, matrices, trial % 2, &pattern));
        check_union(&pattern, a, b, trial % 2);
        fd_pattern_free(&pattern);
        free_stored(first);
        free_stored(second);
        free(a.at);
        free(b.at);
    }
    fdgpu_destroy(solver);
    return 0;
}
