/* The dense front end against LAPACK's eigensolver: there and back gives S^-1 H S^-1. */
#include "engines/dense/front.h"
#include "support/check.h"
#include "support/oracle.h"
#include "support/random.h"

static void check_round_trip(fd_front *front, square h, square s, fd_view a, fd_view scratch,
                             uint64_t *seed)
{
    fdgpu_solver *solver = front->engine->solver;
    fdgpu_matrix *stored[] = {store(h, random_storage(seed, a.is_complex)),
                              store(s, random_storage(seed, a.is_complex)),
                              store(h, (storage){a.is_complex, FDGPU_DENSE, FDGPU_FULL, 0})};
    const fd_pencil pencil = {.hamiltonian = stored[0], .overlap = stored[1]};
    double inverse_norm = 0;
    CHECK_OK(solver, fd_front_load(front, 0, &pencil, a, &inverse_norm));
    const spectrum of_overlap = diagonalise(s, (square){0});
    CHECK(inverse_norm * of_overlap.levels[0] > 1 - 1e-12);
    CHECK(inverse_norm * of_overlap.levels[0] < 4);

    const spectrum exact = diagonalise(h, s);
    const square expected = spectral_sum(exact, exact.levels);
    double observable = 0;
    fd_front_transform_back(front, 0, a);
    CHECK_OK(solver, fd_front_deliver(front, a, stored[2]));
    CHECK_NEAR(largest_difference(stored[2], expected), 0, 1e-10);
    CHECK_OK(solver, fd_front_observe(front, a, stored[0], scratch, &observable));
    CHECK_NEAR(observable, trace_product(expected, h), 1e-9 * h.size);

    AT(s, h.size - 1, h.size - 1) = -1;
    fdgpu_matrix *indefinite = store(s, random_storage(seed, a.is_complex));
    const fd_pencil refused = {.hamiltonian = stored[0], .overlap = indefinite};
    char words[32];
    snprintf(words, sizeof words, "at row %d", h.size);
    CHECK_REFUSED(solver, fd_front_load(front, 0, &refused, a, &inverse_norm), FDGPU_ERROR_INPUT,
                  words);
    free_stored(indefinite);
    for (int i = 0; i < 3; i++) {
        free_stored(stored[i]);
    }
    free(expected.at);
    free_spectrum(exact);
    free_spectrum(of_overlap);
}

int main(void)
{
    const int sizes[] = {1, 2, 16, 17, 128, 129, 261};
    fdgpu_solver *solver = test_solver();
    fd_device *device = NULL;
    CHECK_OK(solver, fd_device_open(solver, FDGPU_DEVICE_CPU, &device));
    uint64_t seed = 1;
    for (size_t trial = 0; trial < 2 * (sizeof sizes / sizeof *sizes); trial++) {
        const int size = sizes[trial / 2];
        const bool is_complex = trial % 2;
        test_case("size %d, complex %d", size, is_complex);
        const fd_engine engine = {NULL, solver, device, {size, 1, is_complex, true}};
        fd_front front = {.engine = &engine};
        fd_view pair = {0};
        CHECK_OK(solver, fd_device_reserve(solver, device, size, 2 * (int64_t)size, is_complex,
                                           "the test", &pair));
        const square h = random_hermitian(&seed, size, is_complex, 1);
        const square s = random_overlap(&seed, size, is_complex, 1, 30);
        check_round_trip(&front, h, s, fd_square_at(pair, 0), fd_square_at(pair, 1), &seed);
        free(h.at);
        free(s.at);
        device->memory->release(device, pair.data);
        fd_front_free(&front);
    }
    fdgpu_destroy(solver);
    return 0;
}
