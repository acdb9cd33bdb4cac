/* What must hold of a reader on any bytes at all: it refuses them in one printable line that names
 * the file, or gives a sound result that comes back unchanged from being written and read again.
 * Each returns whether the bytes were read, and aborts on a finding. */
#ifndef FD_TESTS_FUZZ_READERS_H
#define FD_TESTS_FUZZ_READERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A matrix in any format and encoding, plain or gzip. */
bool fuzz_matrix(const uint8_t *data, size_t size);

/* The bytes follow ELSI's magic number. */
bool fuzz_elsi(const uint8_t *data, size_t size);

bool fuzz_table(const uint8_t *data, size_t size);

#endif
