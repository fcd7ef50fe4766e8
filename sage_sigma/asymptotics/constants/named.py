"""The constants and functions in which limits are written, in a normal form.

A value is a fraction over one ``Constants``. Its variables are the symbols, the generator of the number field, and
*atoms*: values of functions that the classical identities do not reduce to older ones. Every method may raise
``Restart``.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.constants.atoms import Atom, Atoms
from sage_sigma.asymptotics.constants.exponentials import Exponentials
from sage_sigma.asymptotics.constants.gammas import Gammas
from sage_sigma.asymptotics.constants.integrals import Integrals
from sage_sigma.asymptotics.constants.logarithms import Logarithms
from sage_sigma.asymptotics.constants.multiple_zetas import MultipleZetas
from sage_sigma.asymptotics.constants.numbers import BITS, Plane
from sage_sigma.asymptotics.constants.polylogarithms import Polylogarithms
from sage_sigma.asymptotics.constants.reading import Reader
from sage_sigma.asymptotics.constants.writing import Writer
from sage_sigma.asymptotics.constants.zetas import Zetas
from sage_sigma.expressions.enclosures import enclosure
from sage_sigma.expressions.functions import HarmonicNumber
from sage_sigma.expressions.nodes import Node
from sage_sigma.expressions.values import Evaluator
from sage_sigma.regions.forms import is_integer_valued


class Named:
    """Makes and writes the values. Use one for each ``Constants``, since older atoms decide the form of later ones."""

    def __init__(self, evaluate: Evaluator) -> None:
        self.evaluate, self.constants = evaluate, evaluate.constants
        self.integers = frozenset(self.constants.integers)
        self.atoms, self.plane = Atoms(self.constants), Plane(self.constants)
        self.logarithms, self.exponentials = Logarithms(self), Exponentials(self)
        self.gammas, self.zetas = Gammas(self), Zetas(self)
        self.polylogarithms, self.multiple_zetas = Polylogarithms(self), MultipleZetas(self)
        #: Whether the conditions of the question say that a modulus is at most 1.
        self.is_known_small: Callable[[Frac], bool] = lambda x: False
        self._written: dict[Frac, Node] = {}

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self)

    @property
    def pi(self) -> Frac:
        # Its square root is so common that asking for it at once saves a restart.
        return self.atoms.make(Atom("pi"), positive=True, root=2)

    @property
    def euler(self) -> Frac:
        """Euler's constant."""
        return self.atoms.make(Atom("euler_gamma"), positive=True)

    @property
    def imaginary_unit(self) -> Frac:
        return self.plane.imaginary_unit

    def of(self, node: Node) -> Frac:
        """The value of a tree without a moving index."""
        return self._reader.of(node)

    def normal(self, f: Frac) -> Frac:
        """The normal form of a fraction with constants that the evaluator made."""
        return self._reader.normal(f)

    def written(self, f: Frac, names: dict[Variable, Node] | None = None) -> Node:
        """A short tree for ``f``; ``names`` says how variables that are no symbols or constants are written."""
        if any(isinstance(self.constants.labels.get(v), HarmonicNumber) for v in f.variables()):
            f = self.normal(f)
        if names:
            return Writer(self, names).written(f)
        if f not in self._written:
            self._written[f] = Writer(self, {}).written(f)
        return self._written[f]

    def log(self, x: Frac) -> Frac:
        """The principal logarithm."""
        return self.logarithms.log(self.normal(x))

    def log_one_minus(self, w: Frac) -> Frac:
        """``log(1 - w)``, where ``|w| <= 1`` and ``w != 1``."""
        return self.logarithms.log_one_minus(self.normal(w))

    def exp(self, x: Frac) -> Frac:
        return self.exponentials.exp(self.normal(x))

    def power(self, base: Frac, exponent: Frac) -> Frac:
        """The principal value."""
        return self.exponentials.power(base, exponent)

    def gamma(self, x: Frac) -> Frac:
        """Raises ``ZeroDivisionError`` at a pole."""
        return self.gammas.gamma(x)

    def log_gamma(self, x: Frac) -> Frac:
        """The analytic logarithm of the gamma function, for ``x`` with a positive real part."""
        return self.gammas.log_gamma(x)

    def hurwitz(self, s: Frac, a: Frac) -> Frac:
        """``zeta(s, a)``; for ``s = 1`` its constant term ``-psi(a)``."""
        return self.zetas.hurwitz(s, a)

    def zeta_derivative(self, s: Frac, order: int) -> Frac:
        """A derivative of Riemann's function; at ``s = 1``, that of ``zeta(s) - 1/(s - 1)``."""
        return self.zetas.derivative(s, order)

    def polylog(self, s: Frac, z: Frac) -> Frac:
        """``Li_s(z)``, for ``|z| <= 1``; for an integer ``s > 1``, anywhere."""
        return self.polylogarithms.polylog(s, self.normal(z))

    def harmonic_limit(self, word: tuple[int, ...]) -> Frac:
        """``S_word(oo)``, regularised with ``S_1(oo) = 0``."""
        return self.multiple_zetas.harmonic_limit(tuple(word))

    def integrals(self, combination: Mapping[tuple[Frac, ...], Frac], logs: Mapping[Frac, Frac] = {}) -> Frac:  # noqa: B006 (never changed)
        """The sum of ``c G(word; 1)``, regularised with ``G(0; 1) = G(1; 1) = 0``; else raises ``Nameless``.

        No letter lies between 0 and 1. Letters with symbols have ``|a| >= 1``, unless ``logs`` gives their ``G(a; 1)``:
        then they are ``1/v`` and ``-1/v``, with ``v`` off the real rays ``|v| >= 1``.
        """
        return Integrals(self, logs).value(combination)

    def is_whole(self, f: Frac) -> bool:
        """Whether ``f`` is seen to be an integer."""
        return self.integers.issuperset(f.variables()) and is_integer_valued(f)

    def is_real(self, f: Frac) -> bool:
        """Whether ``f`` is seen to be a real number, and so has no symbols."""
        others = [v for v in f.variables() if v not in self.atoms.real and v is not self.plane.theta]
        return all(map(self.exponentials.is_phase, others)) and self.has_conjugate(f) and self.conjugate(f) == f

    def enclosure(self, real: Frac) -> Any:
        """An interval around a real number; ``None`` if Sage has none."""
        box = enclosure(self.constants.node(real), BITS)
        return None if box is None else box.real()

    def is_positive(self, f: Frac) -> bool:
        """Whether ``f`` is proved to be a positive number."""
        if not self.is_real(f):
            return False
        _, rest = self.logarithms.positive_factors(f)
        if self.constants.is_number(rest):
            return self.plane.sign(rest) > 0
        return (box := self.enclosure(rest)) is not None and bool(box.lower() > 0)

    def _conjugate_of(self, v: Variable) -> Frac | None:
        if v in self.atoms.real:
            return frac(v)
        atom = self.atoms.of(v)
        if atom is None or atom.name not in ("exp", "gamma") or not self.has_conjugate(atom.args[0]):
            return None
        return (self.exp if atom.name == "exp" else self.gamma)(self.conjugate(atom.args[0]))

    def has_conjugate(self, f: Frac) -> bool:
        """Whether ``f`` is a number whose conjugate has a normal form."""
        return all(v is self.plane.theta or self._conjugate_of(v) is not None for v in f.variables())

    def conjugate(self, f: Frac) -> Frac:
        """The complex conjugate of a number that :meth:`has_conjugate`."""
        images = {v: x for v in f.variables() if v not in self.atoms.real and (x := self._conjugate_of(v)) is not None}
        return self.plane.conjugate(f).substitute(images)
