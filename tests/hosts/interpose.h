/* A routine that a test program defines takes the place of the library's, for libfdgpu too. */
#ifndef FD_TESTS_HOSTS_INTERPOSE_H
#define FD_TESTS_HOSTS_INTERPOSE_H

#include <dlfcn.h>
#include <stddef.h>

#define INTERPOSED __attribute__((visibility("default")))

/* The routine that was displaced. Its name is expanded first, since a BLAS may have a prefix. */
#define SPELLED(name) #name
#define DISPLACED(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, SPELLED(name)))

#define GEMM_PARAMETERS                                                                            \
    const char *op_a, const char *op_b, const int *m, const int *n, const int *k,                  \
        const double *alpha, const double *a, const int *lda, const double *b, const int *ldb,     \
        const double *beta, double *c, const int *ldc, size_t length_a, size_t length_b
#define GEMM_ARGUMENTS op_a, op_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, length_a, length_b

#endif
