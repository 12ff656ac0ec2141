"""What every cone must do. A new one adds a line to `CONES`, and its eigenvalues to `spectrum`."""

import numpy as np
import pytest

from renegar_cli.conic.cones import (
    Cone,
    Orthant,
    PsdBlocks,
    RotatedCones,
    SecondOrderCones,
    Weighting,
)

CONES = {
    "orthant": Cone(5),
    "psd": Cone(0, [PsdBlocks(4, 3)]),
    "large psd": Cone(0, [PsdBlocks(2, 100)]),
    "short second-order": Cone(0, [SecondOrderCones(np.array([3, 2, 4, 3]))]),
    "long second-order": Cone(0, [SecondOrderCones(np.array([40, 2, 17]))]),
    "rotated": Cone(0, [RotatedCones(np.array([3, 2, 9]))]),
    "mixed": Cone(2, [SecondOrderCones(np.array([5, 3])), PsdBlocks(3, 2), PsdBlocks(1, 50)]),
}


@pytest.fixture(params=CONES)
def cone(request):
    return CONES[request.param]


def spectrum(cone, v):
    """Return the sorted eigenvalues, from their definitions."""
    found = []
    for part, span in zip(cone.parts, cone.spans, strict=True):
        for own in np.split(v[span], np.flatnonzero(np.diff(part.owners())) + 1):
            if isinstance(part, PsdBlocks):
                own = np.linalg.eigvalsh(own.reshape(part.size, -1))
            elif not isinstance(part, Orthant):
                if isinstance(part, RotatedCones):
                    own = np.r_[(own[0] + own[1] * np.array([1, -1])) / np.sqrt(2), own[2:]]
                own = (own[0] + np.linalg.norm(own[1:]) * np.array([-1, 1])) / np.sqrt(2)
            found.extend(own)
    return np.sort(found)


def symmetric(cone, seed):
    return cone.product(np.random.default_rng(seed).standard_normal(cone.dimension), cone.identity)


def interior(cone, seed):
    v = symmetric(cone, seed)
    return cone.product(v, v) + cone.identity


def close(found, expected, tolerance=1e-10):
    return abs(found - expected).max() <= tolerance * abs(expected).max()


def test_the_dot_product_is_the_trace_of_the_jordan_product(cone):
    u, v = symmetric(cone, 0), symmetric(cone, 1)
    assert close(spectrum(cone, cone.identity), np.ones(cone.degree))
    assert close(spectrum(cone, cone.product(v, v)), np.sort(spectrum(cone, v) ** 2))
    assert spectrum(cone, cone.product(u, v)).sum() == pytest.approx(u @ v)


@pytest.mark.parametrize(("rough", "tolerance"), [(False, 1e-13), (True, 1e-5)])
def test_a_spectrum_rebuilds_its_point(cone, rough, tolerance):
    for v in (interior(cone, 0), cone.identity):
        found = cone.spectrum(v, rough=rough)
        assert close(np.sort(found.values), spectrum(cone, v), tolerance)
        assert close(found.compose(found.values), v, tolerance)
        weights = np.arange(cone.degree, dtype=float)
        assert close(spectrum(cone, found.compose(weights)), weights, tolerance)


def test_lowest_gives_a_supgradient(cone):
    other = symmetric(cone, 1)
    for v in (symmetric(cone, 0), cone.identity):
        value, supgradient = cone.lowest(v)
        assert value == pytest.approx(spectrum(cone, v)[0]) == supgradient @ v
        assert close(spectrum(cone, supgradient), np.eye(cone.degree)[-1])
        assert cone.lambda_min(other) <= value + supgradient @ (other - v)


def test_a_scaling_takes_its_point_to_the_identity_and_keeps_inner_products(cone):
    point, u, v = interior(cone, 0), symmetric(cone, 1), symmetric(cone, 2)
    scaling = cone.scaling(point)
    assert close(scaling.apply(point), cone.identity)
    assert scaling.apply(u) @ scaling.dual.apply(v) == pytest.approx(u @ v)
    assert scaling.apply(u) @ v == pytest.approx(u @ scaling.adjoint(v))
    assert close(scaling.dual.adjoint(scaling.apply(u)), u)


def test_the_radial_projection_lies_on_the_boundary(cone):
    point, u = interior(cone, 0), symmetric(cone, 1)
    gauge = -cone.lambda_min(cone.scaling(point).apply(u))
    assert spectrum(cone, point + u / gauge)[0] == pytest.approx(0, abs=1e-10)


def test_the_balanced_scaling_takes_both_points_to_one_centre(cone):
    s, z, v = interior(cone, 0), interior(cone, 1), symmetric(cone, 2)
    scaling, centre, values = cone.balanced_scaling(s, z)
    # The eigenvectors of a large block are in single precision, which only the centring feels.
    error = 1e-5 if cone.dimension > 48**2 else 1e-10
    for scaled in (scaling.apply(s), scaling.dual.apply(z)):
        assert abs(scaled - centre).max() <= error * abs(centre).max()
    assert close(np.sort(values), spectrum(cone, centre))
    assert close(cone.product(centre, cone.divide(centre, v)), v)
    relative = cone.scaling(centre).apply(v)
    assert close(spectrum(cone, cone.relative(centre, v)), spectrum(cone, relative))


def weighted(part, weights, v):
    """Apply a `Weighting`, or the terms a W V W."""
    if not isinstance(weights, Weighting):
        return sum(a * (w @ part.stack(v) @ w).ravel() for a, w in weights)
    owners, terms = part.owners(), zip(weights.sizes, weights.vectors, strict=True)
    return weights.diagonal * v + sum(
        (a * np.bincount(owners, u * v))[owners] * u for a, u in terms
    )


def test_the_weightings_are_the_maps_that_they_stand_for(cone):
    z, v = interior(cone, 0), symmetric(cone, 1)
    scaling, diagonal = cone.scaling(z), cone.scaling(cone.identity * z)
    square = scaling.adjoint(scaling.apply(v))
    product = diagonal.adjoint(cone.product(z, diagonal.apply(v)))
    for k, (part, span) in enumerate(zip(cone.parts, cone.spans, strict=True)):
        weights = part.weighting(scaling.roots[k])
        weights = weights if isinstance(weights, Weighting) else [(1, weights)]
        assert close(weighted(part, weights, v[span]), square[span])
        weights = part.product_weighting(diagonal.roots[k], z[span])
        assert close(weighted(part, weights, v[span]), product[span])


def test_a_point_that_is_not_interior_has_no_scaling(cone):
    for point in (symmetric(cone, 0), 0 * cone.identity, np.nan * cone.identity):
        with pytest.raises(np.linalg.LinAlgError):
            cone.scaling(point)
        with pytest.raises(np.linalg.LinAlgError):
            cone.balanced_scaling(cone.identity, point)


def test_a_rotated_cone_is_scaled_as_well_however_unequal_its_heads():
    cone, boost = CONES["rotated"], np.ones(14)
    boost[[0, 1]] = 2.0**40, 2.0**-40
    s, z = interior(cone, 0), interior(cone, 1)
    scaling, centre, values = cone.balanced_scaling(s * boost, z / boost)
    assert close(values, cone.balanced_scaling(s, z)[2])
    assert close(scaling.apply(s * boost), centre) and close(scaling.dual.apply(z / boost), centre)
    assert cone.lambda_min(s * boost) > 0
