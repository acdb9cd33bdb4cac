/* Adds weight M^-1 and its conjugate transpose to the lower triangles of the sums, for the systems
 * that grew no more than the limit. An item is an entry of one block, counted from the first
 * system's. */
#ifndef FD_KERNELS_SUM_INVERSES_H
#define FD_KERNELS_SUM_INVERSES_H

#include "kernels/batch_arrays.h"

typedef struct {
    fd_batch_arrays batch;
    int64_t count;
    double growth_limit;
    fd_view sums;
} fd_sum_inverses_job;

FD_KERNEL_CODE int64_t fd_first_system_from(const fd_system *systems, int64_t count, int64_t block)
{
    int64_t low = 0;
    int64_t high = count;
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (systems[middle].block < block) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

FD_KERNEL_CODE void fd_sum_inverses_item(fd_sum_inverses_job job, int64_t item)
{
    const fd_system *systems = job.batch.systems;
    const int64_t size = job.sums.rows;
    const int64_t i = item % size;
    const int64_t j = item / size % size;
    const int64_t block = systems[0].block + item / size / size;
    if (i < j) {
        return;
    }
    fd_number sum = fd_number_get(job.sums, i, block * size + j);
    for (int64_t k = fd_first_system_from(systems, job.count, block);
         k < job.count && systems[k].block == block; k++) {
        if (job.batch.outcomes[k].growth <= job.growth_limit) {
            const fd_number weight = fd_number_of(systems[k].weight[0], systems[k].weight[1]);
            const fd_number lower =
                fd_number_times(weight, fd_number_get(job.batch.inverses, i, k * size + j));
            const fd_number upper =
                fd_number_times(weight, fd_number_get(job.batch.inverses, j, k * size + i));
            sum.re += lower.re + upper.re;
            sum.im += lower.im - upper.im;
        }
    }
    fd_number_put(job.sums, i, block * size + j, sum);
}

FD_KERNEL(sum_inverses)

#endif
