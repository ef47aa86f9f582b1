"""A machine on a rigid block, and perhaps a second rigid body on mounts, in SI.

x runs along the shaft, y across it and z up, from the centre of the base. A body has six
components of motion: along x, y and z, and the rotations about them. A point moves by T q, and a
force there loads the body by T' F:

    T(x, y, z) = | 1  0  0   0   z  -y |
                 | 0  1  0  -z   0   x |
                 | 0  0  1   y  -x   0 |

The first six freedoms q are the block's. With mounts, six more are the upper body's motion relative
to the block. So a point on that body moves by (T, T) q, and however stiff the mounts are, nothing
cancels:

    M = | M_block + M_upper   M_upper |        K = | K_support   0        |
        | M_upper             M_upper |            | 0           K_mounts |

Several blocks have six freedoms each, about their own centres, and `blocks` says which one a row is
on. A mat has its shapes of bending after the first six: see `mats`.

`mass`, `springs` and `loads` make the matrices. `stiffness` joins them at the loads' frequencies,
and `assembly` for a scan. `motion` solves (K - w^2 M) q = f, and `recovery` gives motions and
forces from q.
"""
