#include "support/measure.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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
