/* In a host with 64-bit integers in its BLAS or LAPACK, the argument, every call that would reach
 * them is refused. */
#include "hosts/models.h"

#define REFUSED(call) CHECK_REFUSED(r.solver, call, FDGPU_ERROR_NUMERICAL, words)

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    char words[64];
    snprintf(words, sizeof words, "the %s in this process", argv[1]);
    for (fdgpu_engine engine = FDGPU_ENGINE_LU; engine <= FDGPU_ENGINE_SPARSE; engine++) {
        const ring r = make_ring(50, engine, 0);
        const fdgpu_block block = ring_block(r);
        fdgpu_result result = FDGPU_RESULT_INIT;
        double difference = 0;
        REFUSED(fdgpu_solve_blocks(r.solver, 1, &block, &result));
        CHECK(strstr(fdgpu_message(r.solver), "64-bit integers"));
        REFUSED(fdgpu_diagonalise(r.solver, 1, &block, &result));
        REFUSED(fdgpu_distance(r.solver, r.hamiltonian, r.overlap, r.overlap, &difference));
        REFUSED(fdgpu_device_test(r.solver, FDGPU_DEVICE_CPU, &difference));

        fdgpu_table *table = NULL;
        const fdgpu_pole_request pade = {sizeof pade, FDGPU_METHOD_PADE, .n = 20, .y = 10};
        CHECK_OK(r.solver, fdgpu_table_create(r.solver, &table));
        REFUSED(fdgpu_table_compute(r.solver, table, &pade));
        fdgpu_table_free(table);
        free_ring(r);
    }
    return 0;
}
