#include "support/measure.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/blas.h"

static int ascending(const void *first, const void *second)
{
    const double a = *(const double *)first;
    const double b = *(const double *)second;
    return (a > b) - (a < b);
}

double median(double *samples, int count)
{
    qsort(samples, (size_t)count, sizeof *samples, ascending);
    return (samples[(count - 1) / 2] + samples[count / 2]) / 2;
}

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

static double status_bytes(const char *key)
{
    double bytes = 0;
    char line[256];
    FILE *file = fopen("/proc/self/status", "re");
    while (file && fgets(line, sizeof line, file)) {
        if (strncmp(line, key, strlen(key)) == 0) {
            bytes = 1024 * strtod(line + strlen(key), NULL);
        }
    }
    if (file) {
        fclose(file);
    }
    return bytes;
}

double resident_bytes(void)
{
    return status_bytes("VmRSS:");
}

double peak_resident_bytes(void)
{
    return status_bytes("VmHWM:");
}

void reset_peak_resident(void)
{
    FILE *file = fopen("/proc/self/clear_refs", "we");
    if (file) {
        fputs("5", file);
        fclose(file);
    }
}

void require(const fdgpu_solver *solver, fdgpu_status status)
{
    if (status != FDGPU_OK) {
        fprintf(stderr, "%s: %s\n", fdgpu_status_name(status), fdgpu_message(solver));
        exit(1);
    }
}

void *zeroed_array(int64_t count, size_t item_size)
{
    void *array = calloc((size_t)count + 1, item_size);
    if (!array) {
        fputs("out of memory\n", stderr);
        exit(1);
    }
    return array;
}
