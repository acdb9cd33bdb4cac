! ELSI's Fortran interface on fdgpu. docs/elsi.md says what each routine does here.
module elsi
    use fdgpu_elsi_handles, only: elsi_handle, elsi_rw_handle
    use fdgpu_elsi_files
    use fdgpu_elsi_setters
    use fdgpu_elsi_solves
    use fdgpu_elsi_setup, only: elsi_init, elsi_finalize, elsi_set_csc, elsi_set_coo, &
                                elsi_set_input_file, elsi_set_output_unit

    ! Older names.
    use fdgpu_elsi_setup, only: elsi_set_write_unit => elsi_set_output_unit
    use fdgpu_elsi_solves, only: elsi_get_n_illcond, elsi_get_n_sing => elsi_get_n_illcond
    use fdgpu_elsi_setters, only: &
        elsi_set_illcond_check, elsi_set_sing_check => elsi_set_illcond_check, &
        elsi_set_illcond_tol, elsi_set_sing_tol => elsi_set_illcond_tol, &
        elsi_set_spin_degeneracy, elsi_set_mu_spin_degen => elsi_set_spin_degeneracy

    ! Other solvers' tuning, which has no effect.
    use fdgpu_elsi_setup, only: &
        elsi_set_save_ovlp => tune_integer, &
        elsi_set_sparsity_mask => tune_integer, &
        elsi_set_dimensionality => tune_integer, &
        elsi_set_frozen_method => tune_integer, &
        elsi_set_build_dm_method => tune_integer, &
        elsi_set_elpa_solver => tune_integer, &
        elsi_set_elpa_n_single => tune_integer, &
        elsi_set_elpa_gpu => tune_integer, &
        elsi_set_elpa_gpu_kernels => tune_integer, &
        elsi_set_elpa_autotune => tune_integer, &
        elsi_set_omm_flavor => tune_integer, &
        elsi_set_omm_n_elpa => tune_integer, &
        elsi_set_pexsi_method => tune_integer, &
        elsi_set_pexsi_n_mu => tune_integer, &
        elsi_set_pexsi_n_pole => tune_integer, &
        elsi_set_pexsi_np_symbo => tune_integer, &
        elsi_set_eigenexa_method => tune_integer, &
        elsi_set_sips_n_elpa => tune_integer, &
        elsi_set_sips_n_slice => tune_integer, &
        elsi_set_ntpoly_method => tune_integer, &
        elsi_set_ntpoly_isr => tune_integer, &
        elsi_set_ntpoly_max_iter => tune_integer, &
        elsi_set_magma_solver => tune_integer, &
        elsi_set_zero_def => tune_real, &
        elsi_set_energy_gap => tune_real, &
        elsi_set_spectrum_width => tune_real, &
        elsi_set_mu_tol => tune_real, &
        elsi_set_omm_tol => tune_real, &
        elsi_set_pexsi_gap => tune_real, &
        elsi_set_pexsi_delta_e => tune_real, &
        elsi_set_pexsi_inertia_tol => tune_real, &
        elsi_set_sips_inertia_tol => tune_real, &
        elsi_set_sips_ev_min => tune_real, &
        elsi_set_sips_ev_max => tune_real, &
        elsi_set_ntpoly_tol => tune_real, &
        elsi_set_ntpoly_filter => tune_real
    implicit none
end module
