/* Runs a kernel's threads one by one. While device memory is small it does so both forward and
 * backward, from the same contents, and the results must agree to the bit; otherwise the direction
 * changes from launch to launch. */
#include "standin/launch.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "kernels/kernel.h"
#include "standin/internal.h"

enum { LARGEST_JOB = 4096 /* CUDA's limit on a kernel's arguments */, LARGEST_IMAGE = 1 << 18 };

typedef struct {
    const char *name;
    standin_thread *thread;
    int64_t items;
    bool backward;
    _Alignas(max_align_t) unsigned char job[LARGEST_JOB];
} launch;

/* About half as many threads as items, so that the grid-stride loop turns. */
static void run_threads(const launch *kernel, bool backward)
{
    const int64_t threads = (kernel->items / 2 / FD_THREADS_PER_BLOCK + 1) * FD_THREADS_PER_BLOCK;
    for (int64_t k = 0; k < threads; k++) {
        kernel->thread(kernel->job, kernel->items, backward ? threads - 1 - k : k, threads);
    }
}

static void run(const void *arguments)
{
    const launch *kernel = arguments;
    const size_t bytes = (size_t)fdgpu_standin.live_bytes;
    if (bytes > LARGEST_IMAGE) {
        run_threads(kernel, kernel->backward);
        return;
    }
    unsigned char *images = standin_array(2, bytes);
    standin_save_memory(images);
    run_threads(kernel, false);
    standin_swap_memory(images);
    run_threads(kernel, true);
    standin_save_memory(images + bytes);
    if (memcmp(images, images + bytes, bytes) != 0) {
        standin_abort("the result of the kernel %s depends on the order of its threads",
                      kernel->name);
    }
    free(images);
}

static void refuse_host_pointers(const char *name, const unsigned char *job, size_t bytes)
{
    const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    for (size_t offset = 0; offset + sizeof(char *) <= bytes; offset += sizeof(char *)) {
        char *word = NULL;
        memcpy(&word, job + offset, sizeof word);
        const uintptr_t address = (uintptr_t)word;
        unsigned char resident = 0;
        if (address > UINT32_MAX && address >> 56 == 0 && !standin_is_device(word) &&
            mincore(word - address % page, 1, &resident) == 0) {
            standin_abort("the kernel %s has a host pointer at byte %zu of its job", name, offset);
        }
    }
}

int standin_launch(const char *name, void *stream, standin_thread *thread, int64_t items,
                   const void *job, size_t bytes, int padding_is_clear)
{
    if (items < 1 || bytes > LARGEST_JOB) {
        return (int)standin_error(cudaErrorInvalidConfiguration);
    }
    if (standin_call_fails()) {
        return (int)standin_error(cudaErrorLaunchFailure);
    }
    if (padding_is_clear) {
        refuse_host_pointers(name, job, bytes);
    }
    /* The parity of the count's bits has no period for a loop of launches to fall in with. */
    const bool backward = __builtin_parityll((unsigned long long)STANDIN_COUNT(counts.launches, 1));
    launch kernel = {name, thread, items, backward, {0}};
    memcpy(kernel.job, job, bytes);
    standin_enqueue(stream, run, &kernel, sizeof kernel);
    return cudaSuccess;
}
