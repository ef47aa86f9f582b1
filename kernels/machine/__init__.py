"""A machine on a rigid block with six freedoms: x, y, z, and the rotations about them.

x runs along the shaft, y across it and z up, from the centre of the base. A point moves by T q, and
a force there loads the block by T' F:

    T(x, y, z) = | 1  0  0   0   z  -y |
                 | 0  1  0  -z   0   x |
                 | 0  0  1   y  -x   0 |
"""
