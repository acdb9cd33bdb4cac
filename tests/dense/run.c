#include "dense/run.h"

#include "support/devices.h"

fd_device *open_test_device(fdgpu_solver *solver, int argc, char **argv)
{
    fd_device *device = NULL;
    const fdgpu_device kind = test_device(solver, argc > 1 ? argv[1] : NULL);
    CHECK_OK(solver, fd_device_open(solver, kind, &device));
    return device;
}

fd_engine *make_engine(fdgpu_solver *solver, fd_device *device, int number, fd_shape shape)
{
    fd_engine *engine = NULL;
    const fd_engine_ops *ops = number == 0 ? &fd_lu_engine : &fd_band_engine;
    CHECK_OK(solver, ops->create(solver, device, shape, &engine));
    return engine;
}

fd_pencil make_pencil(square h, square s, bool is_complex)
{
    const storage form = {is_complex, FDGPU_DENSE, FDGPU_FULL, 0};
    return (fd_pencil){.hamiltonian = store(h, form),
                       .overlap = store(s, form),
                       .density = store(h, form),
                       .energy_density = store(h, form)};
}

void free_pencil(fd_pencil pencil)
{
    free_stored((fdgpu_matrix *)pencil.hamiltonian);
    free_stored((fdgpu_matrix *)pencil.overlap);
    free_stored(pencil.density);
    free_stored(pencil.energy_density);
}

double sum_at(const fd_pole_sum *sum, double level)
{
    double value = 0;
    for (int i = 0; i < sum->count; i++) {
        value += 2 * creal(sum->weights[i] / (level - sum->shifts[i]));
    }
    return value;
}
