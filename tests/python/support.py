"""Random problems, and their answers by SciPy's eigensolver."""

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.special


def _bell(x):
    return np.exp(-(x**2)) / np.sqrt(np.pi)


def _gaussian(x):
    return scipy.special.erfc(x) / 2


# Methfessel and Paxton (1989), and Marzari, Vanderbilt, De Vita and Payne (1999).
OCCUPATIONS = {
    "fermi": lambda x: scipy.special.expit(-x),
    "gaussian": _gaussian,
    "mp1": lambda x: _gaussian(x) - x / 2 * _bell(x),
    "mp2": lambda x: _gaussian(x) + (x**3 / 4 - 7 * x / 8) * _bell(x),
    "cold": lambda x: _gaussian(x + 0.5**0.5) + _bell(x + 0.5**0.5) / 2**0.5,
}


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


def exact(H, S=None, kT=0.03, mu=0.0, smearing="fermi"):
    """P and W."""
    levels, vectors = scipy.linalg.eigh(H, S)
    weighted = vectors * OCCUPATIONS[smearing]((levels - mu) / kT)
    return weighted @ vectors.conj().T, (weighted * levels) @ vectors.conj().T


def assert_close(found, expected, tolerance=1e-7):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)
