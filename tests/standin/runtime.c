/* The settings, the faults on request, and the runtime's errors and devices. */
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "standin/internal.h"

__attribute__((visibility("default")))
standin_control fdgpu_standin = {.driver_version = CUDART_VERSION,
                                 .gpus = 1,
                                 .memory = 4000000000,
                                 .flop_rate = 1e13,
                                 .copy_rate = 2e10,
                                 .operation_seconds = 5e-6,
                                 .current_gpu = standin_gpu,
                                 .set_gpu = standin_set_gpu};

static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static _Thread_local cudaError_t last_error;
static _Thread_local bool is_part;

__attribute__((constructor)) static void read_environment(void)
{
    const char *memory = getenv("FDGPU_STANDIN_MEMORY");
    fdgpu_standin.memory = memory ? strtoll(memory, NULL, 10) : fdgpu_standin.memory;
    fdgpu_standin.wrong_routine = getenv("FDGPU_STANDIN_WRONG");
    fdgpu_standin.missing_barrier = getenv("FDGPU_STANDIN_BARRIER");
}

void standin_lock(void)
{
    pthread_mutex_lock(&lock);
}

void standin_unlock(void)
{
    pthread_mutex_unlock(&lock);
}

void standin_abort(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("CUDA stand-in: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    abort();
}

void *standin_array(size_t count, size_t item_size)
{
    void *array = calloc(count + 1, item_size > 0 ? item_size : 1);
    if (!array) {
        standin_abort("the host is out of memory");
    }
    return array;
}

void standin_begin_parts(void)
{
    STANDIN_COUNT(counts.operations, 1);
    is_part = true;
}

void standin_end_parts(void)
{
    is_part = false;
}

bool standin_is_part(void)
{
    return is_part;
}

void standin_compute(double operations, bool is_complex)
{
    operations *= is_complex ? 4 : 1;
    STANDIN_COUNT(counts.library_flops, operations);
    standin_spend(operations / fdgpu_standin.flop_rate);
}

bool standin_call_fails(void)
{
    return !is_part && STANDIN_COUNT(counts.calls, 1) == fdgpu_standin.failing_call;
}

bool standin_is_wrong(const char *routine)
{
    return fdgpu_standin.wrong_routine && strcmp(fdgpu_standin.wrong_routine, routine) == 0;
}

void standin_spoil(const char *routine, double *entry)
{
    const bool is_chosen = STANDIN_COUNT(counts.results, 1) == fdgpu_standin.wrong_result;
    *entry += is_chosen ? 1e-4 : standin_is_wrong(routine) ? 1e-6 : 0;
}

int standin_info(int info)
{
    return standin_is_wrong("info") ? -3 : info;
}

cudaError_t standin_error(cudaError_t status)
{
    last_error = status;
    return status;
}

cudaError_t cudaGetLastError(void)
{
    const cudaError_t status = last_error;
    last_error = cudaSuccess;
    return status;
}

const char *cudaGetErrorString(cudaError_t error)
{
    return error == cudaErrorInvalidValue ? "invalid argument" : "an error of the stand-in";
}

cudaError_t cudaDriverGetVersion(int *driverVersion)
{
    *driverVersion = fdgpu_standin.driver_version;
    return cudaSuccess;
}

/* Any driver of the same major release will do. */
cudaError_t cudaGetDeviceCount(int *count)
{
    if (fdgpu_standin.driver_version / 1000 < CUDART_VERSION / 1000) {
        return standin_error(cudaErrorInsufficientDriver);
    }
    if (standin_call_fails()) {
        return standin_error(cudaErrorInitializationError);
    }
    *count = fdgpu_standin.gpus;
    return *count > 0 ? cudaSuccess : standin_error(cudaErrorNoDevice);
}

static bool is_absent(int device)
{
    return device < 0 || device >= fdgpu_standin.gpus;
}

cudaError_t cudaGetDeviceProperties(struct cudaDeviceProp *prop, int device)
{
    if (is_absent(device) || standin_call_fails()) {
        return standin_error(cudaErrorInvalidDevice);
    }
    *prop = (struct cudaDeviceProp){.name = "stand-in on the CPU (not a GPU)",
                                    .totalGlobalMem = (size_t)fdgpu_standin.memory};
    return cudaSuccess;
}
