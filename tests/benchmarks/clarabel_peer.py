"""One of footrel's conic programs, solved by Clarabel: the cross-check, and the peer in speed."""

import clarabel
import numpy as np
from scipy import sparse

from footrel.mechanics.limit.optimum import on_footings, program


def program_of(model, u=None):
    """A LimitAnalysis's program for one row of u, and the kN/m that are 1 in it."""
    given = model._conditions(model.sampler, u)
    loads = on_footings(model._problem, given)
    return program(model._problem, given, loads), loads.stress * model.footing.width


def equilibrium_matrix(a):
    points = len(a.forces)
    unknown = np.repeat(a.unknown, np.diff(a.start), axis=0)
    rows, columns = np.broadcast_arrays(unknown[:, None], np.arange(3 * points).reshape(-1, 3, 1))
    matrix = sparse.csr_array((a.forces.ravel(), (rows.ravel(), columns.ravel())))[:-1]
    matrix.eliminate_zeros()
    return matrix


def solved(conic, tolerance):
    """Clarabel's solution, whose last unknown is the load."""
    matrix, points = equilibrium_matrix(conic.a), len(conic.friction)
    ones, zeros = np.ones(points), np.zeros(points)
    strength = sparse.diags_array(np.column_stack([conic.friction, ones, ones]).ravel())
    constraints = sparse.block_array([[matrix, -conic.live[:-1, None]], [-strength, None]])
    sides = np.concatenate(
        [conic.dead[:-1], np.column_stack([conic.cohesion, zeros, zeros]).ravel()]
    )
    cones = [clarabel.ZeroConeT(matrix.shape[0]), *[clarabel.SecondOrderConeT(3)] * points]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_rel = settings.tol_gap_abs = settings.tol_feas = tolerance
    cost = np.append(np.zeros(3 * points), -1.0)
    nothing = sparse.csc_matrix((len(cost), len(cost)))
    solver = clarabel.DefaultSolver(
        nothing, cost, sparse.csc_matrix(constraints), sides, cones, settings
    )
    return solver.solve()
