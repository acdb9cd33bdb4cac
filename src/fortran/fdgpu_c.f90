! The functions of fdgpu.h as C has them, with c_ in place of fdgpu_.
module fdgpu_c
    use fdgpu_types
    implicit none

    interface
        integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
            import
            type(c_ptr), value :: text
        end function
        type(c_ptr) function c_version() bind(c, name="fdgpu_version")
            import
        end function
        type(c_ptr) function c_status_name(status) bind(c, name="fdgpu_status_name")
            import
            integer(c_int), value :: status
        end function
        integer(c_int) function c_create(solver) bind(c, name="fdgpu_create")
            import
            type(c_ptr), intent(inout) :: solver
        end function
        subroutine c_destroy(solver) bind(c, name="fdgpu_destroy")
            import
            type(c_ptr), value :: solver
        end subroutine
        subroutine c_reset(solver) bind(c, name="fdgpu_reset")
            import
            type(c_ptr), value :: solver
        end subroutine
        type(c_ptr) function c_message(solver) bind(c, name="fdgpu_message")
            import
            type(c_ptr), value :: solver
        end function
        integer(c_int) function c_warning_count(solver) bind(c, name="fdgpu_warning_count")
            import
            type(c_ptr), value :: solver
        end function
        type(c_ptr) function c_warning(solver, index) bind(c, name="fdgpu_warning")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: index
        end function
        type(c_ptr) function c_step(solver, index, seconds) bind(c, name="fdgpu_step")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: index
            real(c_double), intent(inout) :: seconds
        end function
        integer(c_int) function c_set_progress(solver, callback, user) &
            bind(c, name="fdgpu_set_progress")
            import
            type(c_ptr), value :: solver, user
            type(c_funptr), value :: callback
        end function
        integer(c_int) function c_set_temperature(solver, value) &
            bind(c, name="fdgpu_set_temperature")
            import
            type(c_ptr), value :: solver
            real(c_double), value :: value
        end function
        integer(c_int) function c_set_spin_degeneracy(solver, value) &
            bind(c, name="fdgpu_set_spin_degeneracy")
            import
            type(c_ptr), value :: solver
            real(c_double), value :: value
        end function
        integer(c_int) function c_set_smearing(solver, value) bind(c, name="fdgpu_set_smearing")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: value
        end function
        integer(c_int) function c_set_overlap_cutoff(solver, value) &
            bind(c, name="fdgpu_set_overlap_cutoff")
            import
            type(c_ptr), value :: solver
            real(c_double), value :: value
        end function
        integer(c_int) function c_set_group_electrons(solver, count, electrons) &
            bind(c, name="fdgpu_set_group_electrons")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: count
            real(c_double), intent(in) :: electrons(*)
        end function
        integer(c_int) function c_set_mu(solver, value) bind(c, name="fdgpu_set_mu")
            import
            type(c_ptr), value :: solver
            real(c_double), value :: value
        end function
        integer(c_int) function c_set_electrons(solver, value) bind(c, name="fdgpu_set_electrons")
            import
            type(c_ptr), value :: solver
            real(c_double), value :: value
        end function
        integer(c_int) function c_set_tolerance(solver, value) bind(c, name="fdgpu_set_tolerance")
            import
            type(c_ptr), value :: solver
            real(c_double), value :: value
        end function
        integer(c_int) function c_set_pole_count(solver, value) bind(c, name="fdgpu_set_pole_count")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: value
        end function
        integer(c_int) function c_set_engine(solver, value) bind(c, name="fdgpu_set_engine")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: value
        end function
        integer(c_int) function c_set_device(solver, value) bind(c, name="fdgpu_set_device")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: value
        end function
        integer(c_int) function c_set_gpu(solver, value) bind(c, name="fdgpu_set_gpu")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: value
        end function
        integer(c_int) function c_set_stream(solver, stream) bind(c, name="fdgpu_set_stream")
            import
            type(c_ptr), value :: solver, stream
        end function
        integer(c_int) function c_set_threads(solver, value) bind(c, name="fdgpu_set_threads")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: value
        end function
        integer(c_int) function c_set_table(solver, table) bind(c, name="fdgpu_set_table")
            import
            type(c_ptr), value :: solver, table
        end function
        integer(c_int) function c_set_team(solver, team) bind(c, name="fdgpu_set_team")
            import
            type(c_ptr), value :: solver, team
        end function
        integer(c_int) function c_allocate_result(solver, hamiltonian, overlap, entries, matrix) &
            bind(c, name="fdgpu_allocate_result")
            import
            type(c_ptr), value :: solver, hamiltonian, overlap
            integer(c_int), value :: entries
            type(c_ptr), intent(inout) :: matrix
        end function
        subroutine c_matrix_free(matrix) bind(c, name="fdgpu_matrix_free")
            import
            type(c_ptr), value :: matrix
        end subroutine
        integer(c_int) function c_solve_blocks(solver, count, blocks, result) &
            bind(c, name="fdgpu_solve_blocks")
            import
            type(c_ptr), value :: solver, blocks
            integer(c_int), value :: count
            type(fdgpu_result), intent(inout) :: result
        end function
        integer(c_int) function c_diagonalise(solver, count, blocks, result) &
            bind(c, name="fdgpu_diagonalise")
            import
            type(c_ptr), value :: solver, blocks
            integer(c_int), value :: count
            type(fdgpu_result), intent(inout) :: result
        end function
        integer(c_int) function c_group_result(solver, group, result) &
            bind(c, name="fdgpu_group_result")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: group
            type(fdgpu_result), intent(inout) :: result
        end function
        integer(c_int) function c_energy_density(solver, count, matrices) &
            bind(c, name="fdgpu_energy_density")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: count
            type(c_ptr), intent(in) :: matrices(*)
        end function
        integer(c_int) function c_distance(solver, first, second, overlap, distance) &
            bind(c, name="fdgpu_distance")
            import
            type(c_ptr), value :: solver, first, second, overlap
            real(c_double), intent(inout) :: distance
        end function
        integer(c_int) function c_table_create(solver, table) bind(c, name="fdgpu_table_create")
            import
            type(c_ptr), value :: solver
            type(c_ptr), intent(inout) :: table
        end function
        subroutine c_table_free(table) bind(c, name="fdgpu_table_free")
            import
            type(c_ptr), value :: table
        end subroutine
        integer(c_int) function c_table_count(table) bind(c, name="fdgpu_table_count")
            import
            type(c_ptr), value :: table
        end function
        integer(c_int) function c_table_get(solver, table, index, set) &
            bind(c, name="fdgpu_table_get")
            import
            type(c_ptr), value :: solver, table
            integer(c_int), value :: index
            type(c_pole_set), intent(inout) :: set
        end function
        integer(c_int) function c_table_append(solver, table, set) &
            bind(c, name="fdgpu_table_append")
            import
            type(c_ptr), value :: solver, table
            type(c_pole_set), intent(inout) :: set
        end function
        integer(c_int) function c_table_compute(solver, table, request) &
            bind(c, name="fdgpu_table_compute")
            import
            type(c_ptr), value :: solver, table
            type(c_pole_request), intent(in) :: request
        end function
        integer(c_int) function c_table_compute_decades(solver, table, n) &
            bind(c, name="fdgpu_table_compute_decades")
            import
            type(c_ptr), value :: solver, table
            integer(c_int), value :: n
        end function
        integer(c_int) function c_certify(solver, set, certificate) bind(c, name="fdgpu_certify")
            import
            type(c_ptr), value :: solver
            type(c_pole_set), intent(inout) :: set
            type(fdgpu_certificate), intent(inout) :: certificate
        end function
        integer(c_int) function c_residual(solver, set, count, x, residual) &
            bind(c, name="fdgpu_residual")
            import
            type(c_ptr), value :: solver
            type(c_pole_set), intent(inout) :: set
            integer(c_int64_t), value :: count
            real(c_double), intent(in) :: x(*)
            real(c_double), intent(inout) :: residual(*)
        end function
        integer(c_int) function c_device_describe(solver, device, text, capacity) &
            bind(c, name="fdgpu_device_describe")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: device
            character(kind=c_char), intent(inout) :: text(*)
            integer(c_size_t), value :: capacity
        end function
        integer(c_int) function c_device_test(solver, device, difference) &
            bind(c, name="fdgpu_device_test")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: device
            real(c_double), intent(inout) :: difference
        end function
        integer(c_int) function c_read_matrix(solver, path, matrix) &
            bind(c, name="fdgpu_read_matrix")
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: path(*)
            type(c_ptr), intent(inout) :: matrix
        end function
        integer(c_int) function c_read_table(solver, path, table) bind(c, name="fdgpu_read_table")
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: path(*)
            type(c_ptr), intent(inout) :: table
        end function
        integer(c_int) function c_find_table(solver, name, path, capacity) &
            bind(c, name="fdgpu_find_table")
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: name(*)
            character(kind=c_char), intent(inout) :: path(*)
            integer(c_size_t), value :: capacity
        end function
        integer(c_int) function c_output_open(solver, path, output) &
            bind(c, name="fdgpu_output_open")
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: path(*)
            type(c_ptr), intent(inout) :: output
        end function
        integer(c_int) function c_output_commit(solver, count, outputs) &
            bind(c, name="fdgpu_output_commit")
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: count
            type(c_ptr), intent(inout) :: outputs
        end function
        subroutine c_output_free(output) bind(c, name="fdgpu_output_free")
            import
            type(c_ptr), value :: output
        end subroutine
        integer(c_int) function c_write_matrix(solver, output, matrix, comment) &
            bind(c, name="fdgpu_write_matrix")
            import
            type(c_ptr), value :: solver, output, matrix, comment
        end function
        integer(c_int) function c_write_table(solver, output, table) &
            bind(c, name="fdgpu_write_table")
            import
            type(c_ptr), value :: solver, output, table
        end function
    end interface
end module
