/* Settings that steer another solver, or drop entries to make its work lighter. None is part of the
 * problem that is posed, so each is accepted and has no effect. */
#include "handle.h"

#define TUNING(name, type)                                                                         \
    void c_elsi_set_##name(elsi_handle handle, type value)                                         \
    {                                                                                              \
        (void)value;                                                                               \
        fd_elsi_enter(handle, __func__);                                                           \
    }

TUNING(save_ovlp, int)
TUNING(sparsity_mask, int)
TUNING(dimensionality, int)
TUNING(frozen_method, int)
TUNING(build_dm_method, int)
TUNING(elpa_solver, int)
TUNING(elpa_n_single, int)
TUNING(elpa_gpu, int)
TUNING(elpa_gpu_kernels, int)
TUNING(elpa_autotune, int)
TUNING(omm_flavor, int)
TUNING(omm_n_elpa, int)
TUNING(pexsi_method, int)
TUNING(pexsi_n_mu, int)
TUNING(pexsi_n_pole, int)
TUNING(pexsi_np_symbo, int)
TUNING(eigenexa_method, int)
TUNING(sips_n_elpa, int)
TUNING(sips_n_slice, int)
TUNING(ntpoly_method, int)
TUNING(ntpoly_isr, int)
TUNING(ntpoly_max_iter, int)
TUNING(magma_solver, int)

TUNING(zero_def, double)
TUNING(energy_gap, double)
TUNING(spectrum_width, double)
TUNING(mu_tol, double)
TUNING(omm_tol, double)
TUNING(pexsi_gap, double)
TUNING(pexsi_delta_e, double)
TUNING(pexsi_inertia_tol, double)
TUNING(sips_inertia_tol, double)
TUNING(sips_ev_min, double)
TUNING(sips_ev_max, double)
TUNING(ntpoly_tol, double)
TUNING(ntpoly_filter, double)

void c_elsi_set_sips_interval(elsi_handle handle, double lower, double upper)
{
    (void)lower;
    (void)upper;
    fd_elsi_enter(handle, __func__);
}
