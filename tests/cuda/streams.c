/* A solve on matrices in device memory comes after the work that the caller has queued, and is done
 * when it returns. The stand-ins run no work until it is waited for, so a solve out of order reads
 * the last H, or has its P overwritten. */
#include "cuda/chains.h"
#include "support/check.h"
#include "support/devices.h"

/* The handle has all its memory by the second round, since cudaFree would wait for every stream. */
static void check_order(chains shape, fdgpu_engine engine, bool has_own_stream)
{
    test_case("engine %d, %d blocks, own stream %d", engine, shape.count, has_own_stream);
    const standin_program *program = test_host();
    const chains all = make_chains(shape);
    void *stream = has_own_stream ? program->make_stream() : NULL;
    void *bystander = program->make_stream();
    double *zeros = test_array((int64_t)all.bytes, 1);
    fdgpu_solver *solver = chain_solver(all, engine, FDGPU_DEVICE_AUTO);
    fdgpu_result result = FDGPU_RESULT_INIT;
    CHECK_OK(solver, fdgpu_set_tolerance(solver, 1e-5));
    CHECK_OK(solver, fdgpu_solve_blocks(solver, all.count, all.blocks, &result));
    CHECK_OK(solver, fdgpu_set_stream(solver, stream));
    program->copy(all.gpu[CHAIN_H], zeros, all.bytes, bystander);
    program->wait(bystander);

    program->copy(all.gpu[CHAIN_H], all.host[CHAIN_H], all.bytes, stream);
    program->copy(all.gpu[CHAIN_P], zeros, all.bytes, stream);
    const int64_t before = program->operations(stream) - test_standin()->counts.operations;
    CHECK_OK(solver, fdgpu_solve_blocks(solver, all.count, all.blocks, &result));
    const int64_t after = program->operations(stream) - test_standin()->counts.operations;
    CHECK(has_own_stream == (before == after));
    program->wait(stream);
    program->copy(all.host[CHAIN_P], all.gpu[CHAIN_P], all.bytes, bystander);
    program->wait(bystander);
    check_chains(all, &result);
    CHECK(result.device == FDGPU_DEVICE_CUDA);

    if (has_own_stream) { /* which may go before the handle does */
        program->end_stream(stream);
    }
    fdgpu_destroy(solver);
    program->end_stream(bystander);
    free_chains(all);
    free(zeros);
    CHECK(test_standin()->live_objects == 0);
}

static void check_misplaced(void)
{
    test_case("matrices that are not where they are said to be");
    const chains all = make_chains((chains){8, 2, false, true});
    fdgpu_solver *solver = chain_solver(all, FDGPU_ENGINE_AUTO, FDGPU_DEVICE_AUTO);
    fdgpu_result result = FDGPU_RESULT_INIT;
    fdgpu_matrix *p = all.blocks[1].density;
    const struct {
        double *values;
        const char *words;
    } cases[] = {{all.host[CHAIN_P], "block 2 of 2: the density matrix is said to be on the GPU"},
                 {p->values + 1, "reaches beyond its allocation"},
                 {(double *)((char *)all.gpu[CHAIN_S] + 4), "not aligned"},
                 {all.gpu[CHAIN_H] + 3, "would overwrite H"},
                 {p->values, "H is on GPU 0, but the solver is set to use GPU 1"}};
    test_standin()->gpus = 2;
    test_standin()->set_gpu(-1);
    for (int i = 0; i < 5; i++) {
        p->values = cases[i].values;
        CHECK_OK(solver, fdgpu_set_gpu(solver, i == 4));
        CHECK_REFUSED(solver, fdgpu_solve_blocks(solver, 2, all.blocks, &result),
                      FDGPU_ERROR_ARGUMENT, cases[i].words);
        CHECK(test_standin()->current_gpu() == -1);
    }
    fdgpu_destroy(solver);
    free_chains(all);
}

int main(void)
{
    for (int own = 0; own < 2; own++) {
        check_order((chains){40, 1, true, true}, FDGPU_ENGINE_BAND, own);
        check_order((chains){9, 3, own, true}, FDGPU_ENGINE_LU, own);
    }
    check_misplaced();
    return 0;
}
