/* The GPU's own clock, and its rates for the cost model. */
#include <stdlib.h>

#include "device/band_ops.h"
#include "device/cuda/context.h"

/* A product of this size keeps the largest GPUs busy, and takes 10 ms where doubles are slowest. */
enum { LARGEST_SIDE = 1024, LEAST_SIDE = 256, CALLS = 16, SWEPT_BLOCKS = 4 };

void fd_cuda_mark(fd_device *device)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    if (cuda && cuda->mark_count == cuda->mark_capacity) {
        cudaEvent_t *marks = realloc(cuda->marks, (size_t)(cuda->mark_count + 1) * sizeof *marks);
        if (!marks) {
            fd_cuda_fail(cuda, FDGPU_ERROR_MEMORY, "out of memory for the steps' times");
            return;
        }
        cuda->marks = marks;
        cuda->mark_capacity +=
            FD_CUDA(cuda, cudaEventCreateWithFlags, &marks[cuda->mark_count], cudaEventDefault);
    }
    if (cuda) {
        cuda->mark_count +=
            FD_CUDA(cuda, cudaEventRecord, cuda->marks[cuda->mark_count], cuda->lanes[0].stream);
    }
}

void fd_cuda_laps(fd_device *device, double seconds[2])
{
    fd_cuda *cuda = (fd_cuda *)device;
    seconds[0] = seconds[1] = 0;
    device->memory->synchronise(device);
    for (int i = 0; i + 1 < cuda->mark_count; i++) {
        float milliseconds = 0;
        (void)FD_CUDA(cuda, cudaEventElapsedTime, &milliseconds, cuda->marks[i],
                      cuda->marks[i + 1]);
        seconds[i % 2] += 1e-3 * milliseconds;
    }
    cuda->mark_count = 0;
}

/* Two real squares, of which the first has the entries of a well-conditioned matrix. */
typedef struct {
    fd_device *device;
    fd_view a, spare;
} bench;

static void multiply(bench on)
{
    on.device->dense->gemm(on.device, 1, FD_PLAIN, on.a, FD_PLAIN, on.a, 0, on.spare);
}

static void call_often(bench on)
{
    for (int i = 0; i < CALLS; i++) {
        on.device->dense->shift_diagonal(on.device, 0, fd_subview(on.a, 0, 0, 1, 1));
    }
}

static void touch_strip(void *user, int64_t first, fd_view strip)
{
    (void)user;
    for (int64_t k = 0; k < strip.rows * strip.columns; k++) {
        strip.data[k] = (double)first;
    }
}

static void send_square(bench on)
{
    fd_cuda_send_strips(on.device, on.spare, touch_strip, NULL);
}

static fd_view take(double **next, int64_t rows, int64_t columns, bool is_complex)
{
    const fd_view view = fd_packed_view(*next, rows, columns, is_complex);
    *next += 2 * fd_cuda_blocks(rows * columns * fd_width(is_complex), 2);
    return view;
}

/* With the band's width and few enough rows, the time is the chain's rather than its arithmetic's.
 */
static void reflect_panel(bench on)
{
    const int64_t b = FD_WIDEST_BAND;
    const int64_t rows = on.a.rows / 2;
    double *next = on.spare.data;
    const fd_view vh = take(&next, b, rows, false);
    const fd_view t = take(&next, b, b, false);
    const fd_view rh = take(&next, b, b, true);
    on.device->band->stages->reflect_panel(
        on.device, fd_subview(on.a, 0, 0, rows, b), fd_subview(on.a, rows, rows, rows, rows),
        fd_subview(on.a, rows, 0, rows, 1), vh, t, rh, fd_packed_view(next, 1, 1, false));
}

/* The numbers at the start of A serve as the couplings, and the first two as the shift. */
static void sweep(bench on)
{
    const int64_t b = FD_WIDEST_BAND;
    const int64_t size = SWEPT_BLOCKS * b;
    double *next = on.spare.data;
    fd_swept swept = {.matrix = fd_subview(on.a, 0, 0, size, size),
                      .couplings = fd_packed_view(on.a.data, b, size, true),
                      .shifts = on.a.data};
    swept.diagonal = take(&next, b, size, true);
    swept.down = swept.across = take(&next, b, size, true);
    swept.terms = take(&next, FD_TERMS, size, false);
    on.device->band->sweep(on.device, 1, swept, true, (fd_view){0});
}

/* The first run loads the kernels, and the second is timed. */
static double seconds_of(void (*work)(bench), bench on)
{
    double seconds[2];
    work(on);
    fd_cuda_mark(on.device);
    work(on);
    fd_cuda_mark(on.device);
    fd_cuda_laps(on.device, seconds);
    return fmax(seconds[0], 1e-6); /* the clock's resolution */
}

void fd_cuda_measure(fd_device *device)
{
    fd_cuda *cuda = fd_cuda_enter(device);
    const double spare_bytes = device->memory->available(device) / 2;
    int64_t side = LARGEST_SIDE;
    while (side > LEAST_SIDE && 2.0 * (double)(side * side) * sizeof(double) > spare_bytes) {
        side /= 2;
    }
    const size_t bytes = (size_t)(side * side) * sizeof(double);
    double *memory = cuda ? device->memory->allocate(device, 2 * bytes) : NULL;
    if (!memory) {
        return;
    }
    const bench on = {device, fd_packed_view(memory, side, side, false),
                      fd_packed_view(memory + side * side, side, side, false)};
    const int small_number = 0x3f; /* in each byte, 0.0005 */
    (void)FD_CUDA(cuda, cudaMemset2DAsync, memory, bytes, small_number, bytes, 1,
                  cuda->lanes[0].stream);
    device->dense->shift_diagonal(device, 1, on.a);
    const double n = (double)side;
    const double gemm_rate = 2 * n * n * n / seconds_of(multiply, on);
    const double call_seconds = seconds_of(call_often, on) / CALLS;
    const double copy_rate = (double)bytes / seconds_of(send_square, on);
    const double step_seconds = seconds_of(sweep, on) / SWEPT_BLOCKS;
    const double panel_seconds = seconds_of(reflect_panel, on);
    device->memory->release(device, memory);
    if (fd_cuda_ok(cuda)) {
        device->gemm_rate = gemm_rate;
        device->call_seconds = call_seconds;
        device->copy_rate = copy_rate;
        device->step_seconds = step_seconds;
        device->panel_seconds = panel_seconds;
        device->is_measured = true;
    }
}
