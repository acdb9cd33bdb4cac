/* The benchmark's tables. */
#ifndef FD_BENCH_DENSE_TABLES_H
#define FD_BENCH_DENSE_TABLES_H

#include <stdbool.h>
#include <stdio.h>

#include "fdgpu.h"

typedef struct {
    const char *name;
    fdgpu_device device;
    bool is_complex, has_overlap;
    const int *sizes; /* up to a 0 */
    FILE *csv;        /* for the comparisons; may be NULL */
} table_request;

/* fdgpu beside diagonalisation, with its steps and its memory. */
void print_comparison(const table_request *request);

/* A given number of electrons beside a given mu. */
void print_search(const table_request *request);

/* The automatic choice beside each dense engine. */
void print_choice(const table_request *request);

/* A loop on the sparse H.mtx.gz and S.mtx.gz of a folder, at a spin degeneracy of 2. */
void print_files(const char *folder, double kT, double electrons);

#endif
