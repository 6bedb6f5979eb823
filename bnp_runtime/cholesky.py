"""A dense Cholesky factorisation on several threads, whose result is the same on any number.

The factor is made in panels of a fixed width. A thread takes the next panel, subtracts the earlier
ones from it in order, each as soon as it is finished, and then factors it. So every number comes
from the same operations in the same order, whichever thread does them.

BLAS is called through SciPy's interface for Cython, which releases the GIL and works in place.
"""

import ctypes
import functools
import os
import threading
from collections.abc import Callable
from typing import Any

from scipy import linalg
from scipy.linalg import cython_blas, cython_lapack

from bnp_runtime.arrays import Array
from bnp_runtime.notices import say_once

_PANEL = 128  # narrower ones slow BLAS down, and wider ones leave threads waiting
_PANELS_PER_THREAD = 3  # a thread with fewer mostly waits for the others

Fill = Callable[[int, int], None]


@functools.cache
def _routine(name: str) -> Any:
    """The BLAS or LAPACK routine of this name, or None if this SciPy does not hand it out."""
    module = cython_lapack if name.endswith("potrf") else cython_blas
    capsule = getattr(module, "__pyx_capi__", {}).get(name)
    if capsule is not None:
        python, text, address = ctypes.pythonapi, ctypes.c_char_p, ctypes.c_void_p
        signature = ctypes.PYFUNCTYPE(text, ctypes.py_object)(("PyCapsule_GetName", python))(
            capsule
        )
        pointer = ctypes.PYFUNCTYPE(address, ctypes.py_object, text)(
            ("PyCapsule_GetPointer", python)
        )
        if b", int *" in signature:
            return ctypes.CFUNCTYPE(None)(pointer(capsule, signature))
    say_once("this SciPy lacks the interface to BLAS that bnp knows; large LPs use one core")
    return None


def _int(value: int) -> Any:
    return ctypes.byref(ctypes.c_int(value))


class _Panels:
    """In BLAS's eyes the array is transposed, so its upper triangle is a lower factor L."""

    def __init__(self, array: Array, fill: Fill, routines: list[Any]) -> None:
        self._array, self._fill, self._size = array, fill, len(array)
        self._gemm, self._potrf, self._trsm = routines
        real = ctypes.c_double
        self._one, self._minus_one = ctypes.byref(real(1)), ctypes.byref(real(-1))
        self._address, self._stride = array.ctypes.data, _int(self._size)
        self._finished = {start: threading.Event() for start in range(0, self._size, _PANEL)}
        self._waiting = iter(self._finished)  # shared by the threads
        self.error: BaseException | None = None

    def dtime(self) -> None:
        for start in self._waiting:
            try:
                if self.error is None:
                    self._make(start, min(start + _PANEL, self._size))
            except BaseException as error:
                self.error = error
            finally:
                self._finished[start].set()

    def _at(self, row: int, col: int) -> tuple[Any, Any]:
        """The part of L that starts there, as BLAS takes it."""
        offset = (col * self._size + row) * self._array.itemsize
        return ctypes.c_void_p(self._address + offset), self._stride

    def _make(self, start: int, end: int) -> None:
        self._fill(start, end)
        width, corner = _int(end - start), self._at(start, start)
        sizes = _int(self._size - start), width, _int(_PANEL)
        for earlier in range(0, start, _PANEL):
            self._finished[earlier].wait()
            if self.error is not None:
                return
            part = self._at(start, earlier)
            self._gemm(b"N", b"T", *sizes, self._minus_one, *part, *part, self._one, *corner)
        failure = ctypes.c_int(0)
        self._potrf(b"L", width, *corner, ctypes.byref(failure))
        if failure.value:
            raise linalg.LinAlgError("the matrix is not positive definite")
        if end < self._size:
            below = _int(self._size - end)
            self._trsm(
                b"R", b"L", b"T", b"N", below, width, self._one, *corner, *self._at(end, start)
            )


def factorise(array: Array, fill: Fill, threads: int) -> None:
    """Leave in the upper triangle of a square C-ordered array a U whose UᵀU is a given matrix.

    `fill(start, end)` writes those rows of the matrix into the array, from col `start` on. It runs
    on the threads too. Raises `LinAlgError` if the matrix is not positive definite.
    """
    routines = [_routine(name) for name in ("dgemm", "dpotrf", "dtrsm")]
    if None in routines:
        fill(0, len(array))
        array[...] = linalg.cholesky(array, check_finite=False)
        return
    if os.environ.get("OPENBLAS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS")) != "1":
        threads = 1  # BLAS spreads each call over the cores itself
    panels = _Panels(array, fill, routines)
    count = min(threads, len(array) // (_PANEL * _PANELS_PER_THREAD))
    helpers = [threading.Thread(target=panels.dtime, name="bnp-factor") for _ in range(count - 1)]
    for helper in helpers:
        helper.start()
    panels.dtime()
    for helper in helpers:
        helper.join()
    if panels.error is not None:
        raise panels.error


def solve(factor: Array, right: Array) -> Array:
    """The solution of UᵀU x = right."""
    half = linalg.blas.dtrsv(factor.T, right, lower=1)
    return linalg.blas.dtrsv(factor.T, half, lower=1, trans=1)
