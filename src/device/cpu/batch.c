/* Shares a batch among threads. Each takes a run of consecutive systems, so only its first block
 * can be another's too: it sums that one privately. The result does not depend on timing. */
#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/dense.h"
#include "device/cpu/cpu.h"
#include "device/cpu/systems.h"

/* Above this the threads share one system, inside BLAS: a matrix each would pass 10 MB. */
enum { LARGEST_UNSHARED = 768 };

/* In bench/lu on AMD Zen 3, a second thread takes a third off 90 microseconds of work. */
static const double least_threaded_seconds = 40e-6;
static const double run_seconds = 0.1; /* between reports of progress */

enum { CACHE_LINE = 64 };

struct fd_batch {
    int workers;
    int64_t worker_bytes; /* a private sum, then the workspace */
    int64_t sum_bytes;
};

static int64_t whole_lines(int64_t bytes)
{
    return (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
}

static int group_size(int64_t size)
{
    return size <= FD_LARGEST_SWEEP ? FD_SWEEP_LANES : 1;
}

static int64_t divide_up(int64_t count, int64_t divisor)
{
    return (count + divisor - 1) / divisor;
}

/* A system takes as long as `weight` N^2 (N + `lag`) operations of DGEMM. */
typedef struct {
    double weight;
    double lag;
} cost;

/* Of one group on one core. The costs are for real and complex A, fitted to bench/lu. */
static double group_seconds(const fd_device *device, int64_t size, bool is_complex)
{
    static const cost of_sweep[] = {{5.8, 4}, {11, 2}};
    static const cost of_panels[] = {{4.5, 200}, {8.5, 160}};
    const double n = (double)size;
    const cost each = (size > FD_LARGEST_SWEEP ? of_panels : of_sweep)[is_complex];
    const double core_rate = device->gemm_rate / omp_get_max_threads();
    const double pivots = (0.4 + 0.05 * n) * device->call_seconds;
    return group_size(size) * each.weight * n * n * (n + each.lag) / core_rate + pivots;
}

static int workers_for(const fd_device *device, int64_t size, bool is_complex, int64_t count)
{
    const int64_t groups = divide_up(count, group_size(size));
    const int threads = omp_get_max_threads();
    if (size > LARGEST_UNSHARED ||
        (double)groups * group_seconds(device, size, is_complex) < least_threaded_seconds) {
        return 1;
    }
    return groups < threads ? (int)groups : threads;
}

/* Through the solver, two workers were 1.1 to 1.7 times as fast as one for N from 32 to 128. */
static const double team_slowdown = 1.35;

static double seconds(const fd_device *device, int64_t size, bool is_complex, int64_t count)
{
    const int workers = workers_for(device, size, is_complex, count);
    const int64_t rounds = divide_up(divide_up(count, group_size(size)), workers);
    return (double)rounds * group_seconds(device, size, is_complex) *
           (workers > 1 ? team_slowdown : 1) /
           (size > LARGEST_UNSHARED ? omp_get_max_threads() : 1);
}

static void release(fd_device *device, fd_batch *batch)
{
    device->memory->release(device, batch);
}

static int prepare(fd_device *device, fd_batch **batch, int64_t size, bool is_complex,
                   int64_t count)
{
    const int workers = workers_for(device, size, is_complex, count);
    if (!*batch || (*batch)->workers < workers) {
        const int64_t sweep_bytes = size <= FD_LARGEST_SWEEP ? fd_sweep_bytes(size) : 0;
        const int64_t work_bytes =
            sweep_bytes > fd_invert_bytes(size) ? sweep_bytes : fd_invert_bytes(size);
        const int64_t sum_bytes =
            workers > 1 ? whole_lines(size * size * fd_width(is_complex) * (int64_t)sizeof(double))
                        : 0;
        const fd_batch wanted = {workers, sum_bytes + whole_lines(work_bytes), sum_bytes};
        release(device, *batch);
        *batch =
            device->memory->allocate(device, (size_t)(CACHE_LINE + workers * wanted.worker_bytes));
        if (!*batch) {
            return 0;
        }
        **batch = wanted;
    }
    const double rounds = ceil(run_seconds / group_seconds(device, size, is_complex));
    return (int)fmin((double)count, fmin(rounds * workers * group_size(size), 1 << 20));
}

/* The systems from `first` to `end`, of which those of `shared_block` go to `private_sum`. */
typedef struct {
    int first;
    int end;
    int64_t shared_block;
    fd_view private_sum;
    void *workspace;
} share;

static share share_of(fd_batch *batch, const fd_batch_task *task, int worker, int workers)
{
    const int64_t size = task->matrices.rows;
    const int group = task->pivoted ? 1 : group_size(size);
    const int64_t groups = divide_up(task->count, group);
    const int first = group * (int)(groups * worker / workers);
    const int end = group * (int)(groups * (worker + 1) / workers);
    char *memory = (char *)batch + CACHE_LINE + worker * batch->worker_bytes;
    const bool is_shared = task->sums.data && first > 0 &&
                           task->systems[first].block == task->systems[first - 1].block;
    return (share){first, end < task->count ? end : task->count,
                   is_shared ? task->systems[first].block : -1,
                   fd_packed_view((double *)memory, size, size, task->matrices.is_complex),
                   memory + batch->sum_bytes};
}

static fd_view block_sum(const fd_batch_task *task, int64_t block)
{
    const int64_t size = task->matrices.rows;
    return task->sums.data ? fd_subview(task->sums, 0, block * size, size, size) : task->sums;
}

static fdgpu_status work_through(const fd_batch_task *task, share mine)
{
    const int group = task->pivoted ? 1 : group_size(task->matrices.rows);
    if (mine.shared_block >= 0) {
        fd_zero(mine.private_sum);
    }
    for (int first = mine.first; first < mine.end; first += group) {
        const int count = mine.end - first < group ? mine.end - first : group;
        fd_view sums[FD_SWEEP_LANES] = {{0}};
        for (int i = 0; i < count; i++) {
            const int64_t block = task->systems[first + i].block;
            sums[i] = block == mine.shared_block ? mine.private_sum : block_sum(task, block);
        }
        if (group > 1) {
            fd_sweep_systems(task, first, count, sums, mine.workspace);
        } else {
            FD_TRY(fd_invert_system(task, first, sums[0], mine.workspace));
        }
    }
    return FDGPU_OK;
}

static void run(fd_device *device, fd_batch *batch, const fd_batch_task *task)
{
    if (device->status != FDGPU_OK) {
        return;
    }
    int workers = workers_for(device, task->matrices.rows, task->matrices.is_complex, task->count);
    workers = workers < batch->workers ? workers : batch->workers;
    if (workers == 1) { /* outside any region, so that BLAS has its usual team */
        device->status = work_through(task, share_of(batch, task, 0, 1));
        if (device->status != FDGPU_OK) {
            memcpy(device->message, task->solver->message, sizeof device->message);
        }
        return;
    }
    fd_batch_task silent = *task; /* only the caller's thread may report progress */
    silent.solver = NULL;
#pragma omp parallel for schedule(static, 1)
    for (int worker = 0; worker < workers; worker++) {
        work_through(&silent, share_of(batch, task, worker, workers));
    }
    for (int worker = 1; worker < workers; worker++) {
        const share theirs = share_of(batch, task, worker, workers);
        if (theirs.shared_block >= 0) {
            fd_add(1, FD_PLAIN, theirs.private_sum, 1, block_sum(task, theirs.shared_block));
        }
    }
}

const fd_batch_ops fd_cpu_batch_ops = {prepare, run, release, seconds};
