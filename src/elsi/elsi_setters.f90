! The setters of elsi.h under ELSI's Fortran names. Each has an interface body of its own, because
! gfortran 12 forgets `value` after the first call of a `procedure(...), bind(C)`.
module fdgpu_elsi_setters
    use, intrinsic :: iso_c_binding, only: c_double, c_int
    use fdgpu_elsi_handles, only: elsi_handle
    implicit none
    private :: c_double, c_int

    interface
        subroutine elsi_reinit(eh) bind(C, name="c_elsi_reinit")
            import
            type(elsi_handle), value :: eh
        end subroutine
        subroutine elsi_set_spin(eh, n_spin, i_spin) bind(C, name="c_elsi_set_spin")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: n_spin, i_spin
        end subroutine
        subroutine elsi_set_kpoint(eh, n_kpt, i_kpt, i_wt) bind(C, name="c_elsi_set_kpoint")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: n_kpt, i_kpt
            real(c_double), value :: i_wt
        end subroutine
        subroutine elsi_set_blacs(eh, blacs_ctxt, block_size) bind(C, name="c_elsi_set_blacs")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: blacs_ctxt, block_size
        end subroutine
        subroutine elsi_set_mpi(eh, comm) bind(C, name="c_elsi_set_mpi")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: comm
        end subroutine
        subroutine elsi_set_mpi_global(eh, comm_all) bind(C, name="c_elsi_set_mpi_global")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: comm_all
        end subroutine
        subroutine elsi_set_csc_blk(eh, blk) bind(C, name="c_elsi_set_csc_blk")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: blk
        end subroutine
        subroutine elsi_set_pexsi_np_per_pole(eh, np_per_pole) &
            bind(C, name="c_elsi_set_pexsi_np_per_pole")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: np_per_pole
        end subroutine
        subroutine elsi_set_unit_ovlp(eh, unit_ovlp) bind(C, name="c_elsi_set_unit_ovlp")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: unit_ovlp
        end subroutine
        subroutine elsi_set_illcond_check(eh, illcond_check) &
            bind(C, name="c_elsi_set_illcond_check")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: illcond_check
        end subroutine
        subroutine elsi_set_mu_broaden_scheme(eh, broaden_scheme) &
            bind(C, name="c_elsi_set_mu_broaden_scheme")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: broaden_scheme
        end subroutine
        subroutine elsi_set_mu_mp_order(eh, mp_order) bind(C, name="c_elsi_set_mu_mp_order")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: mp_order
        end subroutine
        subroutine elsi_set_n_frozen(eh, n_frozen) bind(C, name="c_elsi_set_n_frozen")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: n_frozen
        end subroutine
        subroutine elsi_set_output(eh, output) bind(C, name="c_elsi_set_output")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: output
        end subroutine
        subroutine elsi_set_output_log(eh, output_log) bind(C, name="c_elsi_set_output_log")
            import
            type(elsi_handle), value :: eh
            integer(c_int), value :: output_log
        end subroutine
        subroutine elsi_set_illcond_tol(eh, illcond_tol) bind(C, name="c_elsi_set_illcond_tol")
            import
            type(elsi_handle), value :: eh
            real(c_double), value :: illcond_tol
        end subroutine
        subroutine elsi_set_spin_degeneracy(eh, spin_degeneracy) &
            bind(C, name="c_elsi_set_spin_degeneracy")
            import
            type(elsi_handle), value :: eh
            real(c_double), value :: spin_degeneracy
        end subroutine
        subroutine elsi_set_mu_broaden_width(eh, broaden_width) &
            bind(C, name="c_elsi_set_mu_broaden_width")
            import
            type(elsi_handle), value :: eh
            real(c_double), value :: broaden_width
        end subroutine
        subroutine elsi_set_pexsi_temp(eh, temp) bind(C, name="c_elsi_set_pexsi_temp")
            import
            type(elsi_handle), value :: eh
            real(c_double), value :: temp
        end subroutine
        subroutine elsi_set_pexsi_mu_min(eh, mu_min) bind(C, name="c_elsi_set_pexsi_mu_min")
            import
            type(elsi_handle), value :: eh
            real(c_double), value :: mu_min
        end subroutine
        subroutine elsi_set_pexsi_mu_max(eh, mu_max) bind(C, name="c_elsi_set_pexsi_mu_max")
            import
            type(elsi_handle), value :: eh
            real(c_double), value :: mu_max
        end subroutine
        subroutine elsi_set_sips_interval(eh, lower, upper) bind(C, name="c_elsi_set_sips_interval")
            import
            type(elsi_handle), value :: eh
            real(c_double), value :: lower, upper
        end subroutine
    end interface
end module
