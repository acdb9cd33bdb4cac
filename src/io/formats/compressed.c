#include "io/formats/compressed.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"

static bool is_whole_between(double number, double least, double most)
{
    return number >= least && number <= most && number == (double)(int64_t)number;
}

fdgpu_status fd_check_starts(const fd_listing *listing, const char *format, const double *starts,
                             int64_t count, int64_t entries)
{
    const double first = listing->index_base;
    const double end = first + (double)entries;
    for (int64_t i = 0; i < count; i++) {
        const double least = i > 0 ? starts[i - 1] : first;
        const double most = i > 0 ? end : first;
        if (!is_whole_between(starts[i], least, most)) {
            return FD_REFUSE(listing->source, 0,
                             "%s %" PRId64 " of the %s file starts at entry %.15g, out of the "
                             "range %.15g to %.15g",
                             listing->is_by_rows ? "row" : "column", i + listing->index_base,
                             format, starts[i], least, most);
        }
    }
    if (starts[count] != end) {
        return FD_REFUSE(listing->source, 0,
                         "the starts of the %s file end at %.15g, but its %" PRId64
                         " entries call for %.15g",
                         format, starts[count], entries, end);
    }
    return FDGPU_OK;
}

fdgpu_status fd_place_entry(fd_listing *listing, const char *format, int64_t entry, double row,
                            double column)
{
    const int64_t width = fd_width(listing->is_complex);
    const double *value = listing->values + entry * width;
    const double first = listing->index_base;
    const double last = first + (double)listing->size - 1;
    const bool fits = is_whole_between(row, first, last) && is_whole_between(column, first, last);
    if (!fits || !isfinite(value[0]) || !isfinite(value[width - 1])) {
        return FD_REFUSE(listing->source, 0,
                         "entry (%.15g, %.15g) of the %s file of size %" PRId64 " is %s", row,
                         column, format, listing->size, fits ? "NaN or infinity" : "out of range");
    }
    listing->positions[entry] = fd_pack((uint32_t)row, (uint32_t)column);
    return FDGPU_OK;
}

fdgpu_status fd_place_columns(fd_listing *listing, const char *format, const double *starts)
{
    int64_t entry = 0;
    for (int64_t column = 0; column < listing->size; column++) {
        for (; (double)(entry + listing->index_base) < starts[column + 1]; entry++) {
            double row = 0;
            memcpy(&row, &listing->positions[entry], sizeof row);
            FD_TRY(fd_place_entry(listing, format, entry, row,
                                  (double)(column + listing->index_base)));
        }
    }
    return FDGPU_OK;
}

fdgpu_status fd_with_starts(fd_listing *listing, void *input,
                            fdgpu_status (*read)(fd_listing *listing, void *input, double *starts))
{
    double *starts =
        fd_allocate(listing->source->solver, listing->size + 1, sizeof *starts, "column starts");
    const fdgpu_status status = starts ? read(listing, input, starts) : FDGPU_ERROR_MEMORY;
    free(starts);
    return status;
}
