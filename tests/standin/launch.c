/* Runs a kernel's PTX, as ptx/translate.py has turned it into C.
 *
 * Each thread runs alone until it must wait, and a warp runs as far as the next barrier of its
 * block before another warp begins. So with a barrier missing, some thread reads what another has
 * yet to write or has overwritten. Which one depends on the order of blocks, warps and lanes, and
 * that changes from launch to launch. While device memory is small, a launch runs in two opposite
 * orders from the same contents, and the results must agree to the bit. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "standin/internal.h"
#include "standin/ptx/machine.h"

enum {
    LARGEST_JOB = 512,
    MOST_THREADS = 256,
    LARGEST_IMAGE = 1 << 16,
    MOST_SHARED = 1 << 16,
    POISON = 0xff
};

/* The model of time: a block takes this long from one barrier to the next. */
static const double phase_seconds = 0.3e-6;

/* The first bit reverses an order, and the second takes even places before odd ones. */
enum { ORDERS = 4 };

typedef struct {
    const ptx_kernel *kernel;
    uint32_t blocks, threads;
    int order, missing_barrier;
    _Alignas(max_align_t) unsigned char job[LARGEST_JOB];
} launch;

typedef struct {
    const ptx_kernel *kernel;
    int order;
    ptx_block block;
    ptx_thread threads[MOST_THREADS];
    unsigned char *states;
    uint32_t lanes[PTX_WARP]; /* in their order */
} machine;

static const ptx_kernel *running;

void ptx_fault(const char *deed)
{
    standin_abort("the kernel %s %s", running->name, deed);
}

static uint32_t in_order(int order, uint32_t turn, uint32_t count)
{
    const uint32_t half = (count + 1) / 2;
    turn = order & 1 ? count - 1 - turn : turn;
    return !(order & 2) ? turn : turn < half ? 2 * turn : 2 * (turn - half) + 1;
}

/* Memory for a block, with nothing but closed pages after it and beyond MOST_SHARED before it. */
static unsigned char *shared_memory(size_t bytes)
{
    static unsigned char *open_pages;
    if (!open_pages) {
        const size_t reach = (size_t)INT32_MAX + 1;
        unsigned char *all = mmap(NULL, 2 * reach + MOST_SHARED, PROT_NONE,
                                  MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (all == MAP_FAILED || mprotect(all + reach, MOST_SHARED, PROT_READ | PROT_WRITE)) {
            standin_abort("the host is out of addresses");
        }
        open_pages = all + reach;
    }
    return open_pages + MOST_SHARED - (bytes + 15) / 16 * 16;
}

/* Takes a warp to a barrier of its block, whose place it returns, or to its end, and returns 0. */
static int run_warp(machine *m, uint32_t first)
{
    const ptx_kernel kernel = *m->kernel;
    ptx_thread *lanes = m->threads + first;
    for (;;) {
        ptx_stop reason = PTX_DONE;
        int place = 0;
        int waiting = 0;
        for (uint32_t turn = 0; turn < PTX_WARP; turn++) {
            ptx_thread *lane = &lanes[m->lanes[turn]];
            const ptx_stop own =
                lane->place < 0
                    ? PTX_DONE
                    : kernel.run(lane, &m->block, m->states + lane->index * kernel.state_bytes);
            if (own == PTX_DONE) {
                lane->place = -1;
            } else if (waiting++ > 0 && lane->place != place) {
                ptx_fault("has threads of one warp that wait at different places");
            } else {
                reason = own;
                place = lane->place;
            }
        }
        if (reason == PTX_DONE || reason == PTX_BARRIER) {
            return place;
        }
        if (waiting < PTX_WARP) {
            ptx_fault("waits for a whole warp, of which some threads have ended");
        }
        for (int i = 0; reason == PTX_SHUFFLE && i < PTX_WARP; i++) {
            lanes[i].received = lanes[lanes[i].source].offered;
        }
    }
}

/* Returns how many phases the barriers made of it. */
static int64_t run_block(machine *m)
{
    const uint32_t warps = m->block.threads / PTX_WARP;
    memset(m->block.shared, POISON, m->kernel->shared_bytes);
    for (uint32_t i = 0; i < m->block.threads; i++) {
        m->threads[i].index = i;
        m->threads[i].place = 0;
    }
    for (int64_t phases = 1;; phases++) {
        int barrier = 0;
        for (uint32_t turn = 0; turn < warps; turn++) {
            const int own = run_warp(m, in_order(m->order, turn, warps) * PTX_WARP);
            if (own && barrier && own != barrier) {
                ptx_fault("has warps that wait at different barriers");
            }
            barrier = own ? own : barrier;
        }
        if (!barrier) {
            return phases;
        }
    }
}

static void run_grid(const launch *task, int order, bool counts)
{
    const ptx_kernel *kernel = running = task->kernel;
    machine m = {.kernel = kernel,
                 .order = order,
                 .block = {.job = task->job,
                           .count = task->blocks,
                           .threads = task->threads,
                           .shared = shared_memory(kernel->shared_bytes),
                           .missing_barrier = task->missing_barrier},
                 .states = standin_array(task->threads, kernel->state_bytes)};
    for (uint32_t turn = 0; turn < PTX_WARP; turn++) {
        m.lanes[turn] = in_order(order, turn, PTX_WARP);
    }
    int64_t most_phases = 0;
    for (uint32_t turn = 0; turn < task->blocks; turn++) {
        m.block.index = in_order(order, turn, task->blocks);
        const int64_t phases = run_block(&m);
        most_phases = phases > most_phases ? phases : most_phases;
    }
    for (uint32_t i = 0; counts && i < task->threads; i++) {
        STANDIN_COUNT(counts.kernel_flops, m.threads[i].flops);
    }
    standin_spend(counts ? phase_seconds * (double)most_phases : 0);
    free(m.states);
}

static void run(const void *arguments)
{
    const launch *task = arguments;
    const size_t bytes = (size_t)fdgpu_standin.live_bytes;
    if (bytes > LARGEST_IMAGE) {
        run_grid(task, task->order, true);
        return;
    }
    unsigned char *images = standin_array(2, bytes);
    standin_save_memory(images);
    run_grid(task, task->order, true);
    standin_swap_memory(images);
    run_grid(task, task->order ^ 1, false);
    standin_save_memory(images + bytes);
    if (memcmp(images, images + bytes, bytes) != 0) {
        ptx_fault("gives a result that depends on the order of its threads");
    }
    free(images);
}

/* The setting is a kernel's name, a colon and the barrier's number. */
static int missing_barrier(const ptx_kernel *kernel)
{
    const char *setting = fdgpu_standin.missing_barrier;
    const size_t length = strlen(kernel->name);
    if (!setting || strncmp(setting, kernel->name, length) != 0 || setting[length] != ':') {
        return 0;
    }
    const long number = strtol(setting + length + 1, NULL, 10);
    return number <= kernel->barriers ? (int)number : 0;
}

cudaError_t cudaLaunchKernel(const void *func, dim3 gridDim, dim3 blockDim, void **args,
                             size_t sharedMem, cudaStream_t stream)
{
    const ptx_kernel *kernel = ptx_kernels;
    while (kernel->name && (uintptr_t)kernel->run != (uintptr_t)func) {
        kernel++;
    }
    if (!kernel->name) {
        return standin_error(cudaErrorInvalidDeviceFunction);
    }
    if (gridDim.x < 1 || gridDim.x > INT32_MAX || blockDim.x < 1 ||
        blockDim.x > kernel->most_threads) {
        return standin_error(cudaErrorInvalidConfiguration);
    }
    if (gridDim.y * gridDim.z * blockDim.y * blockDim.z != 1 || blockDim.x % PTX_WARP != 0 ||
        sharedMem != 0 || blockDim.x > MOST_THREADS || kernel->job_bytes > LARGEST_JOB) {
        standin_abort(
            "%s: the runner knows one dimension, up to 8 whole warps and static shared memory",
            kernel->name);
    }
    if (standin_call_fails()) {
        return standin_error(cudaErrorLaunchFailure);
    }
    /* The bits of the count have no period for a loop of launches to fall in with. */
    const unsigned long long count = (unsigned long long)STANDIN_COUNT(counts.launches, 1);
    launch task = {.kernel = kernel,
                   .blocks = gridDim.x,
                   .threads = blockDim.x,
                   .order = __builtin_popcountll(count) % ORDERS,
                   .missing_barrier = missing_barrier(kernel)};
    memcpy(task.job, args[0], kernel->job_bytes);
    standin_enqueue(stream, run, &task, sizeof task);
    return cudaSuccess;
}
