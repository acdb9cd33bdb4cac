/* The thread controls of the BLAS libraries that do not simply follow OpenMP. They are looked up,
 * never linked, since the host decides which BLAS the process has. */
#ifndef FD_BASE_BLAS_THREADS_H
#define FD_BASE_BLAS_THREADS_H

/* A function of the BLAS, with or without the prefix that its build gave it, or NULL. */
void *fd_blas_symbol(const char *name);

/* The count of a BLAS that has one for the whole process: OpenBLAS on pthreads, BLIS or FlexiBLAS.
 * It is 0 for any other, and negative where BLIS was never told one. */
int fd_blas_pool_size(void);
void fd_resize_blas_pool(int threads);

/* Sets MKL's count for the calling thread, and returns the one before. 0 means none of its own. */
int fd_swap_mkl_threads(int threads);

#endif
