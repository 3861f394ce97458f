"""The addresses of SciPy's BLAS and LAPACK routines, from which the core fills its table."""

from scipy.linalg.cython_blas cimport dgemm, dgemv, dsyr2k, dsyrk, dtrmm, dtrsm
from scipy.linalg.cython_lapack cimport dlaed4, dlatrd, dpotrf, dpotri, dsyevd, dsytrf, dsytri, dtrtri

# Each imported name is already a pointer, so `&dgemm` would be the address of that pointer.
addresses = {
    "dgemm": <size_t><void*>dgemm,
    "dgemv": <size_t><void*>dgemv,
    "dsyrk": <size_t><void*>dsyrk,
    "dsyr2k": <size_t><void*>dsyr2k,
    "dtrmm": <size_t><void*>dtrmm,
    "dtrsm": <size_t><void*>dtrsm,
    "dpotrf": <size_t><void*>dpotrf,
    "dpotri": <size_t><void*>dpotri,
    "dtrtri": <size_t><void*>dtrtri,
    "dsyevd": <size_t><void*>dsyevd,
    "dlatrd": <size_t><void*>dlatrd,
    "dsytrf": <size_t><void*>dsytrf,
    "dsytri": <size_t><void*>dsytri,
    "dlaed4": <size_t><void*>dlaed4,
}
