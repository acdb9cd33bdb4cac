#include <string.h>

#include "base/dense.h"
#include "matrix/matrix.h"
#include "matrix/measure.h"

/* The constants are those of SplitMix64 (Steele, Lea and Flood, 2014). */
static const uint64_t golden_step = 0x9e3779b97f4a7c15U;

static uint64_t mix(uint64_t word)
{
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9U;
    word = (word ^ word >> 27) * 0x94d049bb133111ebU;
    return word ^ word >> 31;
}

/* A sum of independent terms, each keyed by its place, so that the processor overlaps them. */
uint64_t fd_hash_bytes(const void *bytes, size_t count, uint64_t seed)
{
    const char *at = bytes;
    uint64_t key = mix(seed + golden_step);
    uint64_t hash = key + count;
    uint64_t word = 0;
    for (; count >= sizeof word; count -= sizeof word, at += sizeof word) {
        memcpy(&word, at, sizeof word);
        key += golden_step;
        hash += mix(word ^ key);
    }
    if (count > 0) {
        memcpy(&word, at, count);
        hash += mix(word ^ (key + golden_step));
    }
    return hash;
}

uint64_t fd_hash_pattern(const fdgpu_matrix *matrix, uint64_t seed)
{
    if (!matrix) {
        return mix(seed + golden_step);
    }
    const int64_t form[] = {matrix->scalar, matrix->layout, matrix->triangle, matrix->size};
    seed = fd_hash_bytes(form, sizeof form, seed);
    if (fd_is_dense(matrix)) {
        return seed;
    }
    seed = fd_hash_bytes(matrix->starts, (size_t)(matrix->size + 1) * sizeof *matrix->starts, seed);
    return fd_hash_bytes(matrix->indices,
                         (size_t)fd_matrix_stored(matrix) * sizeof *matrix->indices, seed);
}

static uint64_t hash_line(const fdgpu_matrix *matrix, int64_t j, size_t entry_size)
{
    const fd_line line = fd_matrix_line(matrix, j);
    return fd_hash_bytes(line.values, (size_t)line.count * entry_size, (uint64_t)j);
}

uint64_t fd_hash_matrix(const fdgpu_matrix *matrix, uint64_t seed)
{
    uint64_t hash = fd_hash_pattern(matrix, seed);
    if (!matrix) {
        return hash;
    }
    const size_t entry_size = sizeof(double) * (size_t)fd_width(matrix->scalar == FDGPU_COMPLEX);
    if (matrix->layout != FDGPU_DENSE) {
        return fd_hash_bytes(matrix->values, (size_t)fd_matrix_stored(matrix) * entry_size, hash);
    }
    if (matrix->size * matrix->size < FD_THREADED_PASS) { /* where even an idle region shows */
        for (int64_t j = 0; j < matrix->size; j++) {
            hash += hash_line(matrix, j, entry_size);
        }
        return hash;
    }
#pragma omp parallel for reduction(+ : hash)
    for (int64_t j = 0; j < matrix->size; j++) {
        hash += hash_line(matrix, j, entry_size);
    }
    return hash;
}
