"""Random problems, and their answers by SciPy's eigensolver."""

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.special


def hermitian(size, seed, is_complex=True):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(size, size))
    if is_complex:
        matrix = matrix + 1j * random.normal(size=(size, size))
    return (matrix + matrix.conj().T) / np.sqrt(size)


def overlap(size, seed, is_complex=True):
    return np.eye(size) + 0.1 * hermitian(size, seed, is_complex)


def chain(size, hopping=-1.0):
    """Sparse, with nothing on the diagonal."""
    bonds = scipy.sparse.csr_array(scipy.sparse.eye(size, k=1)) * hopping
    return (bonds + bonds.conj().T).tocsr()


def exact(H, S=None, kT=0.03, mu=0.0):
    """P and W."""
    levels, vectors = scipy.linalg.eigh(H, S)
    weighted = vectors * scipy.special.expit((mu - levels) / kT)
    return weighted @ vectors.conj().T, (weighted * levels) @ vectors.conj().T


def assert_close(found, expected, tolerance=1e-7):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)
