/* The formats of matrix files. A reader fills a listing, and a writer takes a checked matrix. */
#ifndef FD_IO_FORMATS_FORMATS_H
#define FD_IO_FORMATS_FORMATS_H

#include "io/formats/row.h"
#include "io/listing.h"

/* Binary formats, which the head of a source tells. */
bool fd_is_elsi(const fd_source *source);
bool fd_is_pexsi_binary(const fd_source *source);
fdgpu_status fd_read_elsi(fd_listing *listing);
fdgpu_status fd_read_pexsi_binary(fd_listing *listing);
fdgpu_status fd_read_npy(fd_listing *listing);
fdgpu_status fd_read_npz(fd_listing *listing);

/* Any text format. It is told by its first lines, and one of the readers below goes on from there.
 */
fdgpu_status fd_read_text(fd_listing *listing);
bool fd_is_banner(const char *line); /* of Matrix Market, rather than a comment */
bool fd_is_dftb_heading(const char *line);
fdgpu_status fd_read_market(fd_text *text, fd_listing *listing);
fdgpu_status fd_read_abacus(fd_row *row, fd_listing *listing);
fdgpu_status fd_read_dftb(fd_row *row, fd_listing *listing);
fdgpu_status fd_read_pexsi_text(fd_row *row, fd_listing *listing);
fdgpu_status fd_read_rows(fd_row *row, fd_listing *listing);

/* Each refuses the formats that it knows and that are not read, with a way to convert them. */
fdgpu_status fd_refuse_unread_binary(const fd_source *source);
fdgpu_status fd_refuse_unread_text(const fd_text *text);

fdgpu_status fd_write_market(fdgpu_solver *solver, fdgpu_output *output, const fdgpu_matrix *matrix,
                             const char *comment);
fdgpu_status fd_write_npy(fdgpu_solver *solver, fdgpu_output *output, const fdgpu_matrix *matrix);
fdgpu_status fd_write_npz(fdgpu_solver *solver, fdgpu_output *output, const fdgpu_matrix *matrix);

#endif
