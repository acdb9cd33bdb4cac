/* The driver's contexts, one for each GPU, and the thread's current one. */
#include <cuda.h>
#include <string.h>

#include "standin/internal.h"

enum { MOST_GPUS = 8 };

static struct CUctx_st {
    char unused;
} contexts[MOST_GPUS];
static _Thread_local CUcontext current;

int standin_gpu(void)
{
    return current ? (int)(current - contexts) : -1;
}

void standin_set_gpu(int gpu)
{
    current = gpu >= 0 ? &contexts[gpu] : NULL;
}

static CUresult get_current(CUcontext *context)
{
    *context = current;
    return CUDA_SUCCESS;
}

static CUresult set_current(CUcontext context)
{
    current = context;
    return CUDA_SUCCESS;
}

static CUresult get_device(CUdevice *device, int ordinal)
{
    *device = ordinal;
    return ordinal >= 0 && ordinal < fdgpu_standin.gpus && ordinal < MOST_GPUS
               ? CUDA_SUCCESS
               : CUDA_ERROR_INVALID_DEVICE;
}

static CUresult retain_primary(CUcontext *context, CUdevice device)
{
    if (standin_call_fails()) {
        return CUDA_ERROR_OUT_OF_MEMORY;
    }
    *context = &contexts[device];
    return CUDA_SUCCESS;
}

/* Of an address that is not the device's, each attribute is 0. */
static CUresult get_attributes(unsigned count, const CUpointer_attribute *names, void **values,
                               CUdeviceptr pointer)
{
    const void *address = NULL;
    memcpy((void *)&address, &pointer, sizeof address);
    const standin_range range = standin_range_of(address);
    for (unsigned i = 0; i < count; i++) {
        if (names[i] == CU_POINTER_ATTRIBUTE_MEMORY_TYPE) {
            *(unsigned *)values[i] = range.start ? CU_MEMORYTYPE_DEVICE : 0;
        } else if (names[i] == CU_POINTER_ATTRIBUTE_IS_MANAGED) {
            *(unsigned *)values[i] = 0;
        } else if (names[i] == CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL) {
            *(int *)values[i] = range.gpu;
        } else if (names[i] == CU_POINTER_ATTRIBUTE_RANGE_START_ADDR) {
            *(CUdeviceptr *)values[i] = (uintptr_t)range.start;
        } else if (names[i] == CU_POINTER_ATTRIBUTE_RANGE_SIZE) {
            *(size_t *)values[i] = range.bytes;
        } else {
            standin_abort("cuPointerGetAttributes has no stand-in for attribute %d", (int)names[i]);
        }
    }
    STANDIN_COUNT(counts.calls, 1);
    return CUDA_SUCCESS;
}

/* A name that the driver does not have gives a null pointer and no error. */
static cudaError_t find(const char *symbol, void **address)
{
    typedef void (*routine)(void);
    static const struct {
        const char *name;
        routine code;
    } known[] = {{"cuCtxGetCurrent", (routine)get_current},
                 {"cuCtxSetCurrent", (routine)set_current},
                 {"cuPointerGetAttributes", (routine)get_attributes},
                 {"cuDeviceGet", (routine)get_device},
                 {"cuDevicePrimaryCtxRetain", (routine)retain_primary}};
    *address = NULL;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (strcmp(symbol, known[i].name) == 0) {
            memcpy((void *)address, (const void *)&known[i].code, sizeof *address);
        }
    }
    return standin_call_fails() ? standin_error(cudaErrorInitializationError) : cudaSuccess;
}

#if CUDART_VERSION >= 12050
cudaError_t cudaGetDriverEntryPointByVersion(const char *symbol, void **funcPtr,
                                             unsigned int cudaVersion, unsigned long long flags,
                                             enum cudaDriverEntryPointQueryResult *driverStatus)
{
    const bool is_valid =
        (int)cudaVersion <= fdgpu_standin.driver_version && flags == 0 && !driverStatus;
    return is_valid ? find(symbol, funcPtr) : standin_error(cudaErrorInvalidValue);
}
#else
cudaError_t cudaGetDriverEntryPoint(const char *symbol, void **funcPtr,
#if CUDART_VERSION >= 12000
                                    unsigned long long flags,
                                    enum cudaDriverEntryPointQueryResult *driverStatus
                                    __attribute__((unused)))
#else
                                    unsigned long long flags)
#endif
{
    return flags == 0 ? find(symbol, funcPtr) : standin_error(cudaErrorInvalidValue);
}
#endif
