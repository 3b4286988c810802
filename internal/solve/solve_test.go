package solve

import (
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit"
)

func TestRoot(t *testing.T) {
	for name, c := range map[string]struct {
		f            func(float64) float64
		lo, hi, want float64
		mostCalls    int
	}{
		"smooth":       {math.Cos, 0, 3, math.Pi / 2, 8},
		"steep":        {func(x float64) float64 { return math.Exp(x) - 1e6 }, 50, 0, math.Log(1e6), 25},
		"triple root":  {func(x float64) float64 { return (x - 1) * (x - 1) * (x - 1) }, 0, 3, 1, 150},
		"step":         {func(x float64) float64 { return math.Copysign(1, x-0.3) }, 0, 1, 0.3, 50},
		"infinite end": {math.Log, 0, 5, 1, 15},
		"at an end":    {math.Sin, 0, 1, 0, 0},
	} {
		seen := map[float64]bool{c.lo: true, c.hi: true}
		f := Plain(func(x float64) float64 { seen[x] = true; return c.f(x) })
		root, err := Root(f, Point{c.lo, c.f(c.lo)}, Point{c.hi, c.f(c.hi)}, 1e-13)
		require.NoError(t, err, name)
		assert.InDelta(t, c.want, root, 2e-13, name)
		assert.True(t, seen[root], "%s: the root is a point that was evaluated", name)
		assert.LessOrEqual(t, len(seen)-2, c.mostCalls, name)
	}
}

func TestSearchesReportFailure(t *testing.T) {
	_, err := Root(Plain(math.Exp), Point{0, 1}, Point{1, math.E}, 0)
	assert.ErrorIs(t, err, portcredit.ErrNoConvergence)
	_, err = Root(Plain(func(float64) float64 { return math.NaN() }), Point{0, -1}, Point{1, 1}, 0)
	assert.ErrorIs(t, err, portcredit.ErrNoConvergence)
	own := errors.New("own")
	_, err = Minimum(func(float64) (float64, error) { return 0, own }, 0, 1, 1e-6)
	assert.ErrorIs(t, err, own)
}

func TestMinimum(t *testing.T) {
	for want, f := range map[float64]func(float64) float64{math.Pi: math.Cos, 1: math.Exp, 2: func(x float64) float64 { return math.Abs(x - 2) }} {
		best, err := Minimum(Plain(f), 1, 5, 1e-6)
		require.NoError(t, err)
		assert.InDelta(t, want, best.X, 1e-6)
	}
}

func rosenbrock() Problem {
	return Problem{
		Size: 2, Lower: []float64{math.Inf(-1), math.Inf(-1)}, Upper: []float64{math.Inf(1), math.Inf(1)},
		Residuals: func(dst, x []float64) error {
			dst[0], dst[1] = 10*(x[1]-x[0]*x[0]), 1-x[0]
			return nil
		},
	}
}

func TestLeastSquaresInAValley(t *testing.T) {
	p, start := rosenbrock(), []float64{-1.2, 1}
	fit, err := LeastSquares(p, start)
	require.NoError(t, err)
	assert.True(t, fit.Converged)
	assert.InDeltaSlice(t, []float64{1, 1}, fit.X, 1e-9)
	assert.Equal(t, []float64{-1.2, 1}, start)

	p.Upper[0] = 0.5
	fit, err = LeastSquares(p, start)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{0.5, 0.25}, fit.X, 1e-7)
	assert.Equal(t, []bool{true, false}, fit.AtBound)

	p.MaxIterations = 2
	fit, err = LeastSquares(p, start)
	require.NoError(t, err)
	assert.False(t, fit.Converged)
}

// Intercept and slope are nearly collinear here, so any damping forced by the held third parameter stalls the fit.
func TestLeastSquaresMatchesRegressionBesideAHeldParameter(t *testing.T) {
	xs, ys := []float64{1000, 1001, 1002, 1003}, []float64{1, 3, 2, 5}
	fit, err := LeastSquares(Problem{
		Size: 5, Lower: []float64{-1e6, -1e6, 0}, Upper: []float64{1e6, 1e6, 1},
		Residuals: func(dst, p []float64) error {
			for i, x := range xs {
				dst[i] = p[0] + p[1]*x - ys[i]
			}
			dst[4] = p[2] + 1
			return nil
		},
	}, []float64{0, 0, 0})
	require.NoError(t, err)
	intercept, slope := stat.LinearRegression(xs, ys, nil, false)
	assert.True(t, fit.Converged)
	assert.InEpsilonSlice(t, []float64{intercept, slope}, fit.X[:2], 1e-5)
}

func TestLeastSquaresStaysInsideItsBounds(t *testing.T) {
	p, residuals := rosenbrock(), rosenbrock().Residuals
	p.Lower[0], p.Upper[0] = 2, 2
	p.Residuals = func(dst, x []float64) error {
		assert.Equal(t, 2.0, x[0])
		return residuals(dst, x)
	}
	fit, err := LeastSquares(p, []float64{0, 0})
	require.NoError(t, err)
	assert.InDelta(t, 4, fit.X[1], 1e-7)
}

func TestLeastSquaresReportsFailure(t *testing.T) {
	p := rosenbrock()
	_, err := LeastSquares(p, []float64{math.NaN(), 0})
	assert.ErrorIs(t, err, portcredit.ErrNoConvergence)
	p.Jacobian = func(dst *mat.Dense, _ []float64) error { dst.Set(0, 0, math.NaN()); return nil }
	_, err = LeastSquares(p, []float64{0, 0})
	assert.ErrorIs(t, err, portcredit.ErrNoConvergence)
	own := errors.New("own")
	p.Residuals = func(_, _ []float64) error { return own }
	_, err = LeastSquares(p, []float64{0, 0})
	assert.ErrorIs(t, err, own)
}
