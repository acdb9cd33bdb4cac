/* The private table of operations that the dense engines and the pole scan are written against.
 *
 * Operations may run later than they are called, in order. The first failure sticks in the device:
 * later operations do nothing, and fd_device_wait reports it. What an operation writes to the host
 * is valid once it returns with no failure recorded. Empty views are allowed everywhere.
 */
#ifndef FD_DEVICE_DEVICE_H
#define FD_DEVICE_DEVICE_H

#include <stddef.h>

#include "base/handle.h"
#include "base/view.h"

typedef struct fd_device fd_device;

typedef struct fd_memory_ops {
    /* NULL, with a failure recorded, if the memory is not there. */
    void *(*allocate)(fd_device *device, size_t bytes);
    void (*release)(fd_device *device, void *block); /* also NULL, and after a failure */
    double (*available)(fd_device *device);
    /* The host's view may be reused as soon as these return. */
    void (*upload)(fd_device *device, fd_view host, fd_view target);
    void (*download)(fd_device *device, fd_view source, fd_view host);
    void (*synchronise)(fd_device *device);
} fd_memory_ops;

/* Views are in device memory, all real or all complex. Of a Hermitian or triangular matrix only the
 * lower triangle is read or written. With beta = 0, C is not read. FD_TRANSPOSE is for gemm only.
 */
typedef struct fd_dense_ops {
    void (*zero)(fd_device *device, fd_view a);
    void (*copy)(fd_device *device, fd_view source, fd_view target);
    /* C = alpha op(A) + beta C */
    void (*add)(fd_device *device, double alpha, fd_op op, fd_view a, double beta, fd_view c);
    /* A += shift I */
    void (*shift_diagonal)(fd_device *device, double shift, fd_view a);
    /* Fills the upper triangle from the lower, and makes the diagonal real. */
    void (*mirror)(fd_device *device, fd_view a);
    /* Re tr(A^H B) of two packed views, to the host. */
    double (*dot)(fd_device *device, fd_view a, fd_view b);

    /* C = alpha op(A) op(B) + beta C */
    void (*gemm)(fd_device *device, double alpha, fd_op op_a, fd_view a, fd_op op_b, fd_view b,
                 double beta, fd_view c);
    /* C = alpha A B + beta C, or alpha B A + beta C, for Hermitian A */
    void (*hemm)(fd_device *device, fd_hand hand, double alpha, fd_view a, fd_view b, double beta,
                 fd_view c);
    /* C = alpha (op(A) op(B)^H + op(B) op(A)^H) + beta C */
    void (*her2k)(fd_device *device, double alpha, fd_op op, fd_view a, fd_view b, double beta,
                  fd_view c);
    /* B = alpha op(L) B, or alpha B op(L); trsm has the inverse of op(L) */
    void (*trmm)(fd_device *device, fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b);
    void (*trsm)(fd_device *device, fd_hand hand, double alpha, fd_op op, fd_view l, fd_view b);

    /* A = L L^H in place. Returns 0, or the row from 1 where A proves not positive definite. */
    int64_t (*cholesky)(fd_device *device, fd_view a);

    /* Fills in the columns after x of a probe (kernels/probe.h) for a Hermitian A, with no library.
     */
    void (*probe)(fd_device *device, fd_view a, fd_view probe);

    /* In these two the arrays are on the host. The first gives sum_k w_k |a_ik|^2 for each row:
     * over k <= i with weights, and over all k with none. */
    void (*weigh_rows)(fd_device *device, fd_view a, const double *weights, double *rows);
    /* C = diag(factors) A, or A diag(factors). C may be A. */
    void (*scale)(fd_device *device, fd_hand hand, const double *factors, fd_view a, fd_view c);
} fd_dense_ops;

struct fd_device {
    const fd_memory_ops *memory;
    const fd_dense_ops *dense;
    const struct fd_batch_ops *batch; /* batch_ops.h: shifted systems, for the lu engine */
    const struct fd_band_ops *band;   /* band_ops.h: panels and sweeps, for the band engine */
    const struct fd_scan_ops *scan;   /* scan_ops.h: the residual of a pole set */
    /* These two are NULL on the host. */
    const struct fd_remote_ops *remote; /* remote_ops.h: memory and time of the device's own */
    const struct fd_stack_ops *stack;   /* stack_ops.h: small matrices side by side */
    void (*close)(fd_device *device);
    /* Gives the thread back the GPU that was current before the operations. fd_device_wait does so
     * too. Allocating, releasing and asking for memory leave the thread as they find it. */
    void (*leave)(fd_device *device);

    fdgpu_device kind;
    bool is_host;    /* device memory is host memory: no staging is needed */
    void *stream;    /* the caller's, for a GPU's next operations; NULL for its own */
    bool is_trusted; /* a GPU has passed its first-use check */
    bool ran_out;    /* of its memory, since this was last cleared */

    /* For the cost model. The CPU's are nominal, and a GPU's too until it is measured. */
    bool is_measured;
    double gemm_rate;     /* flop/s */
    double call_seconds;  /* of one operation on tiny views */
    double copy_rate;     /* bytes/s to and from a GPU */
    double panel_seconds; /* on a GPU, of the chain for one panel of the band engine */
    double step_seconds;  /* and of one block in its sweeps */
    double promised;      /* bytes that the engines of the plan in the making will take */

    int64_t batched_limit; /* the largest size of shifted systems that go side by side */
    char description[256];
    void *overlaps; /* owned by engines/dense: the factors of S that this device holds */

    fdgpu_status status;
    char message[FD_MESSAGE_SIZE];
};

/* The handle's CPU or CUDA device, opened on first use and closed by fd_devices_close. A GPU that
 * is absent or refused is FDGPU_ERROR_DEVICE; the reason is remembered, so asking again is cheap.
 * A GPU comes unchecked: see engines/trial/admit.h. A new gpu_index takes effect after
 * fd_devices_close. Each call brings the CPU's rate into line with the current number of threads.
 */
fdgpu_status fd_device_open(fdgpu_solver *solver, fdgpu_device kind, fd_device **device);
void fd_devices_close(fdgpu_solver *solver);

/* The GPU if it is open, or NULL. */
fd_device *fd_gpu_if_open(const fdgpu_solver *solver);

/* Closes the GPU. A faulty one is refused from then on, for the reason in the handle's message. */
void fd_gpu_close(fdgpu_solver *solver, bool is_faulty);
bool fd_gpu_is_faulty(const fdgpu_solver *solver);

/* About how long the GPU would take to be ready: 0 if it is open, and infinity if it is refused. */
double fd_gpu_start_seconds(const fdgpu_solver *solver);

/* Waits for the device, moves a recorded failure to the handle, and clears it from the device. */
fdgpu_status fd_device_wait(fdgpu_solver *solver, fd_device *device);

/* Gives `view` packed device memory, unless it has some already; memory->release frees its data.
 * A refusal names `purpose`, what it needs and what there is. */
fdgpu_status fd_device_reserve(fdgpu_solver *solver, fd_device *device, int64_t rows,
                               int64_t columns, bool is_complex, const char *purpose,
                               fd_view *view);

/* The same for a column of doubles, which is replaced if it is too short. */
fdgpu_status fd_device_reserve_at_least(fdgpu_solver *solver, fd_device *device, int64_t doubles,
                                        const char *purpose, fd_view *view);

#endif
