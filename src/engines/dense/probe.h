/* How the dense engines check their own work. Each stage carries a quadratic form x^H A x of one
 * pseudo-random vector over to another matrix and vector. The forms are computed with no library,
 * in O(N^2), and a wrong product anywhere between them makes the two differ. */
#ifndef FD_ENGINES_DENSE_PROBE_H
#define FD_ENGINES_DENSE_PROBE_H

#include "engines/engine.h"
#include "kernels/probe.h"

/* Room for the vectors of matrices up to the engine's size. Start it as {.engine = ...}. */
typedef struct {
    const fd_engine *engine;
    double *host;
    fd_view remote; /* has no data if the device is the host */
} fd_probe;

/* What a probe shows of a Hermitian matrix. */
typedef struct {
    double value;  /* x^H A x */
    double square; /* x^H x */
    double norm;   /* the largest sum of sizes along a row, which is at least |A|_2 */
    double trace;
} fd_form;

fdgpu_status fd_probe_reserve(fd_probe *probe);
void fd_probe_free(fd_probe *probe);

/* The pseudo-random x, on the host. */
fd_view fd_probe_vector(const fd_probe *probe, int64_t size);

/* A column of the last probe, on the host. */
fd_view fd_probe_column(const fd_probe *probe, int64_t size, int column);

/* Makes a host vector the probe's x, and returns it in device memory. */
fd_view fd_probe_set(const fd_probe *probe, fd_view x);

/* The form of the x that is set, from the lower triangle. */
fd_form fd_probe_run(const fd_probe *probe, fd_view a);

/* Both, for the pseudo-random x. */
fd_form fd_probe_matrix(const fd_probe *probe, fd_view a);

/* The form in a packed probe that a device has filled in. */
fd_form fd_probe_read(const fd_probe *probe, fd_view filled);

/* The form of (A B + B A)/2, with |A| |B| as its norm and no trace. */
fd_form fd_probe_product(const fd_probe *probe, fd_view a, fd_view b);

/* Waits for the device. FDGPU_ERROR_NUMERICAL unless rounding in terms of the size `scale` explains
 * the difference. `stage` follows "in" in the message. */
fdgpu_status fd_check_difference(const fd_engine *engine, double difference, double scale,
                                 const char *stage);
/* The same with no wait. */
fdgpu_status fd_judge_difference(const fd_engine *engine, double difference, double scale,
                                 const char *stage);

#endif
