/* What C makes of fdgpu.h, for layout.f90 to compare with. */
#include <string.h>

#include "fdgpu.h"

int c_constants(int *constants);
void c_sizes(size_t sizes[6]);
void c_numbered(fdgpu_result *result, fdgpu_certificate *certificate);

int c_constants(int *constants)
{
    static const int all[] = {FDGPU_OK,
                              FDGPU_ERROR_ARGUMENT,
                              FDGPU_ERROR_INPUT,
                              FDGPU_ERROR_OUTPUT,
                              FDGPU_ERROR_MEMORY,
                              FDGPU_ERROR_COVERAGE,
                              FDGPU_ERROR_NO_GAP,
                              FDGPU_ERROR_DEVICE,
                              FDGPU_ERROR_NUMERICAL,
                              FDGPU_ERROR_CANCELLED,
                              FDGPU_ERROR_TEAM,
                              FDGPU_REAL,
                              FDGPU_COMPLEX,
                              FDGPU_DENSE,
                              FDGPU_CSC,
                              FDGPU_CSR,
                              FDGPU_FULL,
                              FDGPU_LOWER,
                              FDGPU_UPPER,
                              FDGPU_ENTRIES_ALL,
                              FDGPU_ENTRIES_PATTERN,
                              FDGPU_METHOD_MINIMAX,
                              FDGPU_METHOD_STEP,
                              FDGPU_METHOD_CONTOUR,
                              FDGPU_METHOD_PADE,
                              FDGPU_METHOD_CHEBYSHEV,
                              FDGPU_ENGINE_AUTO,
                              FDGPU_ENGINE_LU,
                              FDGPU_ENGINE_BAND,
                              FDGPU_ENGINE_SPARSE,
                              FDGPU_DEVICE_AUTO,
                              FDGPU_DEVICE_CPU,
                              FDGPU_DEVICE_CUDA,
                              FDGPU_SMEARING_FERMI,
                              FDGPU_SMEARING_GAUSSIAN,
                              FDGPU_SMEARING_MP1,
                              FDGPU_SMEARING_MP2,
                              FDGPU_SMEARING_COLD,
                              FDGPU_DENSE_GPU};
    memcpy(constants, all, sizeof all);
    return sizeof all / sizeof *all;
}

void c_sizes(size_t sizes[6])
{
    const size_t all[] = {sizeof(fdgpu_result),   sizeof(fdgpu_certificate),
                          sizeof(fdgpu_matrix),   sizeof(fdgpu_block),
                          sizeof(fdgpu_pole_set), sizeof(fdgpu_pole_request)};
    memcpy(sizes, all, sizeof all);
}

/* Gives each field its own number. */
void c_numbered(fdgpu_result *result, fdgpu_certificate *certificate)
{
    *result = (fdgpu_result){.mu = 1,
                             .electrons = 2,
                             .band_energy = 3,
                             .entropy = 4,
                             .free_energy = 5,
                             .observable = 6,
                             .density_bound = 7,
                             .energy_density_bound = 8,
                             .electrons_bound = 9,
                             .band_energy_bound = 10,
                             .entropy_bound = 11,
                             .observable_bound = 12,
                             .pole_error = 13,
                             .pole_y = 14,
                             .pole_count = 15,
                             .pole_evaluations = 16,
                             .engine = 17,
                             .device = 18,
                             .pole_seconds = 19,
                             .solve_seconds = 20,
                             .mu_bound = 21,
                             .homo_low = 22,
                             .homo_high = 23,
                             .lumo_low = 24,
                             .lumo_high = 25,
                             .dropped = 26,
                             .has_gap = 27};
    *certificate = (fdgpu_certificate){
        .error = 1, .error_at = 2, .floor = 3, .alternations = 4, .holds = 5, .optimal = 6};
}
