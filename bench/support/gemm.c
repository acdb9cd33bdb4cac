/* Apart from measure.c, which programs on the shared library can use too. */
#include <stdlib.h>

#include "base/blas.h"
#include "support/measure.h"

double gemm_seconds(int64_t size, bool is_complex)
{
    const int64_t doubles = size * size * fd_width(is_complex);
    double *data = zeroed_array(3 * doubles, sizeof *data);
    for (int64_t i = 0; i < 3 * doubles; i++) {
        data[i] = 1.0 / (double)(i % 97 + 1);
    }
    const fd_view a = fd_packed_view(data, size, size, is_complex);
    const fd_view b = fd_packed_view(data + doubles, size, size, is_complex);
    const fd_view c = fd_packed_view(data + 2 * doubles, size, size, is_complex);
    const int repeats = 1 + (int)(1e8 / ((double)doubles * (double)size + 1e3));
    const double start = fd_seconds();
    for (int repeat = 0; repeat < repeats; repeat++) {
        fd_gemm(1, FD_PLAIN, a, FD_PLAIN, b, 0, c);
    }
    const double seconds = (fd_seconds() - start) / repeats;
    free(data);
    return seconds;
}
