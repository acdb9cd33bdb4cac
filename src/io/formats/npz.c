/* A zip archive of NumPy's arrays: those of scipy.sparse.save_npz, or one dense matrix. */
#include <stdio.h>

#include "base/memory.h"
#include "io/formats/formats.h"
#include "io/formats/scipy.h"
#include "io/formats/zip.h"

static fdgpu_status refuse_member(const fd_zip *zip)
{
    return FD_REFUSE(zip->source, 0,
                     "the .npz file holds other arrays beside '%s': save one matrix by itself, "
                     "with numpy.save or scipy.sparse.save_npz",
                     zip->name);
}

static fdgpu_status read_array(const fd_binary *in, fd_scipy_array *array)
{
    FD_TRY(fd_read_npy_header(in, &array->header));
    const fd_npy_header *header = &array->header;
    const double count = header->count * (double)fd_width(header->is_complex);
    char purpose[320];
    snprintf(purpose, sizeof purpose, "its array '%s' of shape %s", in->zip->name,
             header->shape_text);
    FD_TRY(fd_source_require(in->source, 0, count * sizeof(double), purpose));
    if (header->axes > FD_MOST_AXES || header->count > (double)FD_MOST_ENTRIES) {
        return FD_REFUSE(in->source, 0, "%s is past the limits", purpose);
    }
    array->numbers = fd_allocate(in->source->solver, (int64_t)count, sizeof(double), purpose);
    if (!array->numbers) {
        return FDGPU_ERROR_MEMORY;
    }
    return fd_binary_numbers(in, header->type, array->numbers, (int64_t)count, "arrays");
}

/* FD_SCIPY_PARTS for a name that is not SciPy's. */
static int find_part(const char *name)
{
    int part = 0;
    while (part < FD_SCIPY_PARTS && strcmp(name, fd_scipy_members[part]) != 0) {
        part++;
    }
    return part;
}

static fdgpu_status read_dense(const fd_binary *in, fd_listing *listing)
{
    if (!strstr(in->zip->name, ".npy")) {
        return FD_REFUSE(in->source, 0,
                         "the file is a zip archive that begins with '%s', not an .npz file: "
                         "unpack it, or if it is a spreadsheet, save it as CSV",
                         in->zip->name);
    }
    fd_npy_header header;
    FD_TRY(fd_read_npy_header(in, &header));
    FD_TRY(fd_read_npy_matrix(in, &header, listing));
    FD_TRY(fd_zip_next(in->zip));
    return in->zip->name[0] ? refuse_member(in->zip) : FDGPU_OK;
}

static fdgpu_status read_members(fd_zip *zip, fd_scipy_array *parts, fd_listing *listing)
{
    const fd_binary in = {.source = zip->source, .format = ".npz", .zip = zip};
    FD_TRY(fd_zip_next(zip));
    if (find_part(zip->name) == FD_SCIPY_PARTS) {
        return read_dense(&in, listing);
    }
    while (zip->name[0]) {
        const int part = find_part(zip->name);
        if (part == FD_SCIPY_PARTS || parts[part].numbers) {
            return refuse_member(zip);
        }
        FD_TRY(read_array(&in, &parts[part]));
        FD_TRY(fd_zip_next(zip));
    }
    return fd_list_scipy(parts, listing);
}

fdgpu_status fd_read_npz(fd_listing *listing)
{
    fd_scipy_array parts[FD_SCIPY_PARTS] = {0};
    fd_zip zip;
    fdgpu_status status = fd_zip_open(listing->source, &zip);
    if (status == FDGPU_OK) {
        status = read_members(&zip, parts, listing);
    }
    fd_zip_close(&zip);
    for (int part = 0; part < FD_SCIPY_PARTS; part++) {
        free(parts[part].numbers);
    }
    return status;
}
