/* Each long stage reports progress as it goes, and stops at once when it is cancelled. On the
 * stand-ins, the host's current GPU is as it was however a call ends. */
#include "dense/run.h"
#include "support/devices.h"

typedef struct {
    const char *stage;
    int reports, last; /* of that stage, and the one that cancels */
    bool is_cancelled;
} listener;

static int listen_for(void *user, const char *stage, double fraction)
{
    listener *own = user;
    CHECK(!own->is_cancelled && fraction >= 0 && fraction <= 1);
    own->reports += strcmp(stage, own->stage) == 0;
    own->is_cancelled = own->reports == own->last;
    return own->is_cancelled;
}

static fdgpu_status solve(fd_engine *engine, const fd_pencil *pencil)
{
    const fd_pole_sum sum = {1, &(double complex){0.5 * I}, &(double complex){1}};
    FD_TRY(engine->ops->load(engine, pencil, &(fd_loaded){0}));
    FD_TRY(engine->ops->evaluate(engine, &sum, &(fd_resolvent){0}));
    return engine->ops->collect(engine, &sum, &(double){0});
}

static void check_stage(fdgpu_solver *solver, fd_device *device, int number, int size,
                        const char *stage, int last)
{
    test_case("engine %d, report %d of %s", number, last, stage);
    uint64_t seed = 1;
    const square h = random_hermitian(&seed, size, false, 1);
    const square s = size < 500 ? random_overlap(&seed, size, false, 1, 3) : (square){0};
    const fd_pencil pencil = make_pencil(h, s, false);
    fd_engine *engine =
        make_engine(solver, device, number, (fd_shape){size, 1, false, s.at != NULL});
    listener own = {.stage = stage, .last = last};
    solver->progress = listen_for;
    solver->progress_user = &own;
    CHECK(solve(engine, &pencil) == (last > 0 ? FDGPU_ERROR_CANCELLED : FDGPU_OK));
    solver->progress = NULL;
    engine->ops->destroy(engine);
    free_pencil(pencil);
    free(h.at);
    free(s.at);
}

static void check_current_gpu(standin_control *standin, int hosts_gpu)
{
    test_case("the host's GPU is %d", hosts_gpu);
    standin->gpus = 3;
    standin->set_gpu(hosts_gpu);
    fdgpu_solver *solver = test_solver();
    CHECK_OK(solver, fdgpu_set_gpu(solver, 1));
    CHECK_OK(solver, fdgpu_set_device(solver, test_device(solver, "cuda")));
    CHECK_OK(solver, fdgpu_set_temperature(solver, 0.1));
    CHECK(standin->current_gpu() == hosts_gpu);
    uint64_t seed = 1;
    const square h = random_hermitian(&seed, 40, false, 1);
    const fd_pencil pencil = make_pencil(h, (square){0}, false);
    for (int trial = 0; trial < 8; trial++) { /* success, a failed call, and two cancellations */
        const bool is_band = trial % 2;
        listener own = {.stage = is_band ? "reducing to a band" : "shifted systems",
                        .last = trial < 4 ? -1 : trial / 2 - 1};
        CHECK_OK(solver, fdgpu_set_engine(solver, is_band ? FDGPU_ENGINE_BAND : FDGPU_ENGINE_LU));
        CHECK_OK(solver, fdgpu_set_progress(solver, listen_for, &own));
        standin->failing_call = trial / 2 == 1 ? standin->counts.calls + 12 : 0;
        fdgpu_result result = FDGPU_RESULT_INIT;
        const fdgpu_status status =
            fdgpu_solve(solver, pencil.hamiltonian, NULL, pencil.density, NULL, &result);
        CHECK((status == FDGPU_OK) == (trial < 2));
        CHECK(standin->current_gpu() == hosts_gpu);
    }
    fdgpu_destroy(solver);
    CHECK(standin->current_gpu() == hosts_gpu);
    free_pencil(pencil);
    free(h.at);
}

int main(int argc, char **argv)
{
    fdgpu_solver *solver = test_solver();
    fd_device *device = open_test_device(solver, argc, argv);
    device->gemm_rate = 1e6; /* so that a small S is factored in panels */
    check_stage(solver, device, 1, 200, "factoring", -1);
    check_stage(solver, device, 1, 200, "factoring", 3);
    check_stage(solver, device, 1, 200, "applying S", 2);
    check_stage(solver, device, 1, 200, "applying S", 6);
    if (device->is_host) {
        check_stage(solver, device, 0, 770, "shifted systems", 4);
    } else {
        for (int gpu = -1; gpu < 3; gpu++) {
            check_current_gpu(test_standin(), gpu);
        }
    }
    fdgpu_destroy(solver);
    return 0;
}
