! The solves and getters of elsi.h under ELSI's Fortran names. Arrays have assumed size, and so take
! an argument of any rank, as ELSI's do.
module fdgpu_elsi_solves
    use, intrinsic :: iso_c_binding, only: c_double, c_double_complex, c_int
    use fdgpu_elsi_handles, only: elsi_handle
    implicit none
    private :: c_double, c_double_complex, c_int

    interface
        subroutine elsi_dm_real(eh, ham, ovlp, dm, ebs) bind(C, name="c_elsi_dm_real")
            import
            type(elsi_handle), value :: eh
            real(c_double) :: ham(*), ovlp(*), dm(*)
            real(c_double), intent(out) :: ebs
        end subroutine
        subroutine elsi_get_edm_real(eh, edm) bind(C, name="c_elsi_get_edm_real")
            import
            type(elsi_handle), value :: eh
            real(c_double), intent(out) :: edm(*)
        end subroutine
        subroutine elsi_ev_real(eh, ham, ovlp, eval, evec) bind(C, name="c_elsi_ev_real")
            import
            type(elsi_handle), value :: eh
            real(c_double) :: ham(*), ovlp(*), evec(*)
            real(c_double), intent(out) :: eval(*)
        end subroutine
        subroutine elsi_dm_real_sparse(eh, ham, ovlp, dm, ebs) bind(C, name="c_elsi_dm_real_sparse")
            import
            type(elsi_handle), value :: eh
            real(c_double) :: ham(*), ovlp(*), dm(*)
            real(c_double), intent(out) :: ebs
        end subroutine
        subroutine elsi_get_edm_real_sparse(eh, edm) bind(C, name="c_elsi_get_edm_real_sparse")
            import
            type(elsi_handle), value :: eh
            real(c_double), intent(out) :: edm(*)
        end subroutine
        subroutine elsi_ev_real_sparse(eh, ham, ovlp, eval, evec) &
            bind(C, name="c_elsi_ev_real_sparse")
            import
            type(elsi_handle), value :: eh
            real(c_double) :: ham(*), ovlp(*), evec(*)
            real(c_double), intent(out) :: eval(*)
        end subroutine
        subroutine elsi_get_evec_real(eh, evec) bind(C, name="c_elsi_get_evec_real")
            import
            type(elsi_handle), value :: eh
            real(c_double), intent(out) :: evec(*)
        end subroutine
        subroutine elsi_dm_complex(eh, ham, ovlp, dm, ebs) bind(C, name="c_elsi_dm_complex")
            import
            type(elsi_handle), value :: eh
            complex(c_double_complex) :: ham(*), ovlp(*), dm(*)
            real(c_double), intent(out) :: ebs
        end subroutine
        subroutine elsi_get_edm_complex(eh, edm) bind(C, name="c_elsi_get_edm_complex")
            import
            type(elsi_handle), value :: eh
            complex(c_double_complex), intent(out) :: edm(*)
        end subroutine
        subroutine elsi_ev_complex(eh, ham, ovlp, eval, evec) bind(C, name="c_elsi_ev_complex")
            import
            type(elsi_handle), value :: eh
            complex(c_double_complex) :: ham(*), ovlp(*), evec(*)
            real(c_double), intent(out) :: eval(*)
        end subroutine
        subroutine elsi_dm_complex_sparse(eh, ham, ovlp, dm, ebs) &
            bind(C, name="c_elsi_dm_complex_sparse")
            import
            type(elsi_handle), value :: eh
            complex(c_double_complex) :: ham(*), ovlp(*), dm(*)
            real(c_double), intent(out) :: ebs
        end subroutine
        subroutine elsi_get_edm_complex_sparse(eh, edm) &
            bind(C, name="c_elsi_get_edm_complex_sparse")
            import
            type(elsi_handle), value :: eh
            complex(c_double_complex), intent(out) :: edm(*)
        end subroutine
        subroutine elsi_ev_complex_sparse(eh, ham, ovlp, eval, evec) &
            bind(C, name="c_elsi_ev_complex_sparse")
            import
            type(elsi_handle), value :: eh
            complex(c_double_complex) :: ham(*), ovlp(*), evec(*)
            real(c_double), intent(out) :: eval(*)
        end subroutine
        subroutine elsi_get_evec_complex(eh, evec) bind(C, name="c_elsi_get_evec_complex")
            import
            type(elsi_handle), value :: eh
            complex(c_double_complex), intent(out) :: evec(*)
        end subroutine
        subroutine elsi_get_eval(eh, eval) bind(C, name="c_elsi_get_eval")
            import
            type(elsi_handle), value :: eh
            real(c_double), intent(out) :: eval(*)
        end subroutine
        subroutine elsi_get_occ(eh, occ) bind(C, name="c_elsi_get_occ")
            import
            type(elsi_handle), value :: eh
            real(c_double), intent(out) :: occ(*)
        end subroutine
        subroutine elsi_get_mu(eh, mu) bind(C, name="c_elsi_get_mu")
            import
            type(elsi_handle), value :: eh
            real(c_double), intent(out) :: mu
        end subroutine
        subroutine elsi_get_entropy(eh, entropy) bind(C, name="c_elsi_get_entropy")
            import
            type(elsi_handle), value :: eh
            real(c_double), intent(out) :: entropy
        end subroutine
        subroutine elsi_get_pexsi_mu_min(eh, mu_min) bind(C, name="c_elsi_get_pexsi_mu_min")
            import
            type(elsi_handle), value :: eh
            real(c_double), intent(out) :: mu_min
        end subroutine
        subroutine elsi_get_pexsi_mu_max(eh, mu_max) bind(C, name="c_elsi_get_pexsi_mu_max")
            import
            type(elsi_handle), value :: eh
            real(c_double), intent(out) :: mu_max
        end subroutine
        subroutine elsi_get_initialized(eh, initialized) bind(C, name="c_elsi_get_initialized")
            import
            type(elsi_handle), value :: eh
            integer(c_int), intent(out) :: initialized
        end subroutine
        subroutine elsi_get_n_illcond(eh, n_illcond) bind(C, name="c_elsi_get_n_illcond")
            import
            type(elsi_handle), value :: eh
            integer(c_int), intent(out) :: n_illcond
        end subroutine
        subroutine elsi_get_version(major, minor, patch) bind(C, name="c_elsi_get_version")
            import
            integer(c_int), intent(out) :: major, minor, patch
        end subroutine
        subroutine elsi_get_datestamp(datestamp) bind(C, name="c_elsi_get_datestamp")
            import
            integer(c_int), intent(out) :: datestamp
        end subroutine
    end interface
end module
