package mle

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
)

// bowl peaks at (a, b) with information diag(2, 8).
func bowl(a, b float64) Problem {
	return Problem{LogLikelihood: func(g, x []float64) float64 {
		g[0], g[1] = -2*(x[0]-a), -8*(x[1]-b)
		return -(x[0]-a)*(x[0]-a) - 4*(x[1]-b)*(x[1]-b)
	}}
}

func TestRosenbrock(t *testing.T) {
	p := Problem{Tolerance: 1e-16, LogLikelihood: func(g, x []float64) float64 {
		a, b := 1-x[0], x[1]-x[0]*x[0]
		g[0], g[1] = 2*a+400*x[0]*b, -200*b
		return -a*a - 100*b*b
	}}
	exact := func(dst, x []float64) {
		copy(dst, []float64{2 - 400*x[1] + 1200*x[0]*x[0], -400 * x[0], -400 * x[0], 200})
	}
	for _, p.Information = range []func(dst, x []float64){nil, exact} {
		for _, start := range [][]float64{{-1.2, 1}, {0, 3}} {
			fit, err := Maximize(p, start)
			require.NoError(t, err)
			assert.True(t, fit.Converged)
			assert.False(t, fit.AtBoundary)
			assert.InDeltaSlice(t, []float64{1, 1}, fit.X, 1e-6)
		}
	}
}

func TestConstraints(t *testing.T) {
	for _, c := range []struct {
		peak, want, stdErr []float64
		boundary           bool
	}{
		{[]float64{0.2, 0.3}, []float64{0.2, 0.3}, []float64{math.Sqrt(0.5), math.Sqrt(0.125)}, false},
		{[]float64{-1, 0.3}, []float64{0, 0.3}, []float64{0, math.Sqrt(0.125)}, true},
		{[]float64{1, 1}, []float64{0.2, 0.8}, []float64{math.Sqrt(0.1), math.Sqrt(0.1)}, true},
		{[]float64{-1, 5}, []float64{0, 1}, []float64{0, 0}, true},
	} {
		p := bowl(c.peak[0], c.peak[1])
		p.Lower, p.Constraints = []float64{0, 0}, []Constraint{{[]float64{1, 1}, 1}}
		for _, start := range [][]float64{{0.1, 0.1}, {0, 0}, {1, 0}, {0, 1}} {
			fit, err := Maximize(p, start)
			require.NoError(t, err)
			assert.True(t, fit.Converged)
			assert.Equal(t, c.boundary, fit.AtBoundary)
			assert.InDeltaSlice(t, c.want, fit.X, 1e-6)
			hessian, sandwich := StdErr(p, fit, []float64{8, 0, 0, 32})
			assert.InDeltaSlice(t, c.stdErr, hessian, 1e-6)
			assert.InDeltaSlice(t, []float64{2 * c.stdErr[0], 2 * c.stdErr[1]}, sandwich, 1e-6)
		}
	}
}

func TestFailures(t *testing.T) {
	p := bowl(1, 1)
	p.Upper = []float64{2, 2}
	for _, start := range [][]float64{{3, 0}, {math.NaN(), 0}} {
		_, err := Maximize(p, start)
		require.ErrorIs(t, err, portcredit.ErrInvalidInput)
	}

	p.Stop = func([]float64, float64) bool { return true }
	fit, err := Maximize(p, []float64{0, 0})
	require.NoError(t, err)
	assert.False(t, fit.Converged)

	flat := Problem{LogLikelihood: func(g, x []float64) float64 {
		g[0], g[1] = -2*x[0], 0
		return -x[0] * x[0]
	}}
	fit, err = Maximize(flat, []float64{1, 1})
	require.NoError(t, err)
	hessian, _ := StdErr(flat, fit, nil)
	assert.Nil(t, hessian)
}
