/* libFuzzer's entry point. The build names the reader. */
#include "io/fuzz/readers.h"

#ifndef FUZZ_READER
#define FUZZ_READER fuzz_matrix
#endif

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    FUZZ_READER(data, size);
    return 0;
}
