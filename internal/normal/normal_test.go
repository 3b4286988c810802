package normal

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestTails(t *testing.T) {
	assert.InDelta(t, -8.4938, Quantile(1e-17), 5e-5)
	for _, p := range []float64{1e-300, 1e-100, 1e-17, 1e-5, 0.3, 0.5, 0.975} {
		assert.InEpsilon(t, p, CDF(Quantile(p)), 1e-12)
	}
	assert.Equal(t, []float64{math.Inf(-1), math.Inf(1)}, []float64{Quantile(0), Quantile(1)})
	assert.Equal(t, []float64{0, 1}, []float64{CDF(math.Inf(-1)), CDF(math.Inf(1))})
	assert.InEpsilon(t, distuv.UnitNormal.Prob(1.7), Density(1.7), 1e-15)
	// Laplace's expansion of the tail.
	assert.InEpsilon(t, Density(30)/30*(1-1/9e2+3/81e4-15/729e6), CDF(-30), 1e-9)
}

// The reference integrates over X, with a break where the conditional probability of Y steps.
func TestBivariateAgainstIntegration(t *testing.T) {
	for _, rho := range []float64{-0.9999, -0.81, -0.8, -0.3, 0.1, 0.6, 0.8, 0.81, 0.95, 0.9999} {
		for _, x := range []float64{-5, -1.6, 0.3, 3} {
			for _, y := range []float64{-3, -1.6, 0, 2} {
				f := func(u float64) float64 { return Density(u) * CDF((y-rho*u)/math.Sqrt(1-rho*rho)) }
				want, from := 0.0, -10.0
				for _, to := range []float64{y/rho - 0.2, y / rho, y/rho + 0.2, x} {
					if to = min(to, x); to > from {
						want, from = want+quad.Fixed(f, from, to, 100, nil, 0), to
					}
				}
				assert.InDelta(t, want, Bivariate(x, y, rho), 1e-14, "x %v, y %v, rho %v", x, y, rho)
			}
		}
		assert.InDelta(t, 0.25+math.Asin(rho)/(2*math.Pi), Bivariate(0, 0, rho), 1e-15)
	}
}

func TestBivariateLimits(t *testing.T) {
	assert.Equal(t, CDF(-1), Bivariate(-1, 2, 1))
	assert.Zero(t, Bivariate(-1, 0.5, -1))
	assert.InDelta(t, CDF(1)-CDF(-2), Bivariate(1, 2, -1), 1e-16)
	assert.Equal(t, CDF(1), Bivariate(math.Inf(1), 1, 0.5))
	assert.Zero(t, Bivariate(math.Inf(1), math.Inf(-1), 0.9))
}
