/* The handles of cuBLAS and cuSOLVER, and cuSOLVER's workspaces. */
#include <stdlib.h>
#include <string.h>

#include "standin/routine.h"

struct cublasContext {
    cudaStream_t stream;
};

struct cusolverDnContext {
    cudaStream_t stream;
};

static void *make_object(size_t bytes)
{
    STANDIN_COUNT(live_objects, 1);
    return standin_array(1, bytes);
}

static void free_object(void *object)
{
    if (!object) {
        standin_abort("a null handle was destroyed");
    }
    STANDIN_COUNT(live_objects, -1);
    free(object);
}

cudaStream_t standin_blas_stream(cublasHandle_t handle)
{
    return handle->stream;
}

cudaStream_t standin_solver_stream(cusolverDnHandle_t handle)
{
    return handle->stream;
}

const char *cublasGetStatusString(cublasStatus_t status)
{
    return status == CUBLAS_STATUS_INVALID_VALUE ? "invalid value" : "an error of the stand-in";
}

cublasStatus_t cublasCreate(cublasHandle_t *handle)
{
    if (standin_call_fails()) {
        return CUBLAS_STATUS_ALLOC_FAILED;
    }
    *handle = make_object(sizeof **handle);
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle)
{
    free_object(handle);
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t streamId)
{
    if (!handle || standin_call_fails()) {
        return CUBLAS_STATUS_NOT_INITIALIZED;
    }
    handle->stream = streamId;
    return CUBLAS_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t *handle)
{
    if (standin_call_fails()) {
        return CUSOLVER_STATUS_ALLOC_FAILED;
    }
    *handle = make_object(sizeof **handle);
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle)
{
    free_object(handle);
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t streamId)
{
    if (!handle || standin_call_fails()) {
        return CUSOLVER_STATUS_NOT_INITIALIZED;
    }
    handle->stream = streamId;
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t *params)
{
    if (standin_call_fails()) {
        return CUSOLVER_STATUS_ALLOC_FAILED;
    }
    *params = make_object(1);
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t params)
{
    free_object(params);
    return CUSOLVER_STATUS_SUCCESS;
}

standin_workspace standin_workspace_sizes(int64_t m, int64_t n)
{
    return (standin_workspace){.device_bytes = (size_t)(64 * (m + n) + 512),
                               .host_bytes = (size_t)(8 * n + 64)};
}

bool standin_workspace_suffices(const char *routine, standin_workspace given, int64_t m, int64_t n)
{
    const standin_workspace needed = standin_workspace_sizes(m, n);
    if (given.device_bytes < needed.device_bytes || given.host_bytes < needed.host_bytes) {
        return false;
    }
    standin_check_device(routine, given.device, given.device_bytes, sizeof(cuDoubleComplex));
    standin_check_host(routine, given.host);
    return true;
}

void standin_use_workspace(standin_workspace given)
{
    memset(given.device, 0xff, given.device_bytes);
    memset(given.host, 0xff, given.host_bytes);
}
