/* Each dense operation of the CUDA device against the CPU's, on parts of larger matrices, so that a
 * wrong stride or a write outside the part shows. */
#include "base/dense.h"
#include "device/device.h"
#include "support/check.h"
#include "support/devices.h"
#include "support/random.h"

enum { ROWS = 40, COLUMNS = 3 * ROWS };
enum { ZERO, COPY, ADD, SHIFT, MIRROR, DOT, GEMM, HEMM, HER2K, TRMM, TRSM, CHOLESKY, OPERATIONS };

typedef struct {
    int operation;
    int m, n, k;
    fd_op op_a, op_b;
    fd_hand hand;
    double beta;
} call;

/* A part of operand `index` that is rows x columns after `op`, with its corner on the diagonal. */
static fd_view part(fd_view all, int index, fd_op op, int rows, int columns)
{
    return fd_subview(all, 1, 1 + (int64_t)index * ROWS, op == FD_PLAIN ? rows : columns,
                      op == FD_PLAIN ? columns : rows);
}

static double apply(fd_device *device, call x, fd_view all)
{
    const fd_dense_ops *dense = device->dense;
    const fd_op op = x.op_a == FD_PLAIN ? FD_PLAIN : FD_ADJOINT;
    const int order = x.hand == FD_LEFT ? x.m : x.n;
    const fd_view triangle = part(all, 0, FD_PLAIN, order, order);
    const fd_view b = part(all, 1, FD_PLAIN, x.m, x.n);
    const fd_view c = part(all, 2, FD_PLAIN, x.m, x.n);
    const fd_view square_c = part(all, 2, FD_PLAIN, x.m, x.m);
    switch (x.operation) {
    case ZERO:
        dense->zero(device, c);
        break;
    case COPY:
        dense->copy(device, b, c);
        break;
    case ADD:
        dense->add(device, 0.7, op, part(all, 0, op, x.m, x.n), x.beta, c);
        break;
    case SHIFT:
        dense->shift_diagonal(device, 0.7, square_c);
        break;
    case MIRROR:
        dense->mirror(device, square_c);
        break;
    case DOT:
        return dense->dot(device, fd_subview(all, 0, 0, ROWS, x.n),
                          fd_subview(all, 0, ROWS, ROWS, x.n));
    case GEMM:
        dense->gemm(device, 0.7, x.op_a, part(all, 0, x.op_a, x.m, x.k), x.op_b,
                    part(all, 1, x.op_b, x.k, x.n), x.beta, c);
        break;
    case HEMM:
        dense->hemm(device, x.hand, 0.7, triangle, b, x.beta, c);
        break;
    case HER2K:
        dense->her2k(device, 0.7, op, part(all, 0, op, x.m, x.k), part(all, 1, op, x.m, x.k),
                     x.beta, square_c);
        break;
    case TRMM:
    case TRSM:
        (x.operation == TRMM ? dense->trmm : dense->trsm)(device, x.hand, 0.7, op, triangle, c);
        break;
    default:
        return (double)dense->cholesky(device, square_c);
    }
    return 0;
}

/* Three squares with heavy real diagonals. */
static void fill(fd_view all, uint64_t *seed)
{
    for (int j = 0; j < COLUMNS; j++) {
        for (int i = 0; i < ROWS; i++) {
            const double complex value =
                random_uniform(seed, -1, 1) + random_uniform(seed, -1, 1) * I;
            fd_put(all, i, j, i == j % ROWS ? 2 + creal(value) : value / ROWS);
        }
    }
}

static void compare(fdgpu_solver *solver, fd_device *cpu, fd_device *gpu, call x, bool is_complex,
                    uint64_t *seed)
{
    test_case("operation %d, %d x %d x %d, complex %d", x.operation, x.m, x.n, x.k, is_complex);
    const int64_t doubles = (int64_t)ROWS * COLUMNS * fd_width(is_complex);
    double *memory = test_array(2 * doubles, sizeof *memory);
    const fd_view expected = fd_packed_view(memory, ROWS, COLUMNS, is_complex);
    const fd_view found = fd_packed_view(memory + doubles, ROWS, COLUMNS, is_complex);
    fd_view remote = {0};
    CHECK_OK(solver, fd_device_reserve(solver, gpu, ROWS, COLUMNS, is_complex, "a test", &remote));
    fill(expected, seed);
    gpu->memory->upload(gpu, fd_subview(expected, 0, 0, 3, COLUMNS),
                        fd_subview(remote, 0, 0, 3, COLUMNS));
    gpu->memory->upload(gpu, fd_subview(expected, 3, 0, ROWS - 3, COLUMNS),
                        fd_subview(remote, 3, 0, ROWS - 3, COLUMNS));
    CHECK_NEAR(apply(gpu, x, remote), apply(cpu, x, expected), 1e-12);
    gpu->memory->download(gpu, remote, found);
    CHECK_OK(solver, fd_device_wait(solver, gpu));
    for (int64_t k = 0; k < doubles; k++) {
        CHECK_NEAR(found.data[k], expected.data[k], 1e-13);
    }
    gpu->memory->release(gpu, remote.data);
    free(memory);
}

int main(void)
{
    static const int sizes[] = {0, 1, 2, 7, 18, 33, 38};
    fdgpu_solver *solver = test_solver();
    fd_device *cpu = NULL;
    fd_device *gpu = NULL;
    CHECK_OK(solver, fd_device_open(solver, test_device(solver, "cuda"), &gpu));
    CHECK_OK(solver, fd_device_open(solver, FDGPU_DEVICE_CPU, &cpu));
    uint64_t seed = 11;
    for (int trial = 0; trial < 40 * OPERATIONS; trial++) {
        call x = {.operation = trial % OPERATIONS};
        x.m = sizes[random_below(&seed, 7)];
        x.n = sizes[random_below(&seed, 7)];
        x.k = sizes[random_below(&seed, 7)];
        x.op_a = (fd_op)random_below(&seed, 3);
        x.op_b = (fd_op)random_below(&seed, 3);
        x.hand = (fd_hand)random_below(&seed, 2);
        x.beta = -0.5 * random_below(&seed, 2);
        compare(solver, cpu, gpu, x, trial / OPERATIONS % 2, &seed);
    }
    fdgpu_destroy(solver);
    return 0;
}
