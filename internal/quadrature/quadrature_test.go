package quadrature

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
)

func TestLegendreIsExactForPolynomials(t *testing.T) {
	for _, n := range []int{2, 8, 16, 101} {
		rule, power := Legendre(n), float64(2*n)
		assert.IsIncreasing(t, rule.Nodes)
		assert.InEpsilon(t, (math.Pow(2, power)-1)/power, rule.Integrate(func(x float64) float64 { return math.Pow(x, power-1) }, 1, 2), 1e-13)
	}
}

func TestAdaptive(t *testing.T) {
	for name, c := range map[string]struct {
		f      func(float64) float64
		breaks []float64
		want   float64
	}{
		"root":        {math.Sqrt, []float64{0, 1}, 2.0 / 3},
		"logarithm":   {math.Log, []float64{0, 1}, -1},
		"oscillation": {math.Sin, []float64{0, 100}, 1 - math.Cos(100)},
		"peak":        {func(x float64) float64 { return 1e-3 / (1e-6 + x*x) }, []float64{-1, 0, 2}, math.Atan(1e3) + math.Atan(2e3)},
		"no panel":    {math.Exp, nil, 0},
	} {
		got, err := Adaptive(c.f, 1e-14, c.breaks...)
		require.NoError(t, err, name)
		assert.InDelta(t, c.want, got, 1e-12, name)
	}
}

func TestAdaptiveReportsFailure(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"NaN":      func(float64) float64 { return math.NaN() },
		"infinite": func(float64) float64 { return math.Inf(1) },
		"too fine": func(x float64) float64 { return math.Sin(1e9 * x) },
	} {
		_, err := Adaptive(f, 1e-14, 0, 1)
		assert.ErrorIs(t, err, portcredit.ErrNoConvergence, name)
	}
}
