"""The paper's three algorithms, made fast: its iterates, without its large matrices.

To learn the algorithms, read :mod:`bdris.printed` first, which follows the paper line for line.
Then read these modules in this order:

==================  ===========================================================================
``mm_admm``         Algorithm 1: the tangent that its outer loop climbs, Eq. (20)
``outer``           lines 2 to 4 and 11 to 13, which BCD shares, and our safeguards around them
``admm``            lines 5 to 10, the inner loop
``phi_step``        line 6, Eqs. (28) and (61), and the rotated basis in which it is cheap
``y_step``          line 7, Eq. (30)
``z_step``          line 8, Eq. (34)
``low_complexity``  Section III-C
``bcd``             Section IV
==================  ===========================================================================

The rest serve those: ``starts`` and ``stopping`` decide what the paper leaves open, and ``blocks``,
``product`` and ``tiles`` store and multiply block-diagonal matrices. ``unrolling`` only shortens
the first run.

Three things differ from the paper's notation.

- Admittances are in units of Y₀, and the transmit power and the noise are 1.
- Matrices stay matrices, where the paper stacks them into vectors: Φ for φ̄, Λ₁ for λ₁, and f for
  f̄. Each is block diagonal, with a block for each group.
- Component u has an *incidence vector* aᵤ, which is eₘ if it joins port m to ground, and eₘ − eₙ if
  it links two ports. Then Y = Σ yᵤ aᵤ aᵤᵀ, which replaces the paper's maps B and P.

Functions under ``@kernel``, ``@inner`` or ``@allocating`` are compiled by numba. They are written
as loops, because array expressions take far longer to compile.
"""
