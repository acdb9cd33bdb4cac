/* Makes an OpenMP host of any program that links it: the compiler's runtime is loaded before the
 * BLAS's, and its workers exist before fdgpu is called. */
#include <stdio.h>
#include <stdlib.h>

__attribute__((constructor)) static void start_workers(void)
{
    int threads = 0;
#pragma omp parallel num_threads(2) reduction(+ : threads)
    threads++;
    if (threads != 2) {
        fputs("the host did not get two threads\n", stderr);
        abort();
    }
}
