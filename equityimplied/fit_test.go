package equityimplied_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/internal/reftest"
)

func TestMain(m *testing.M) { reftest.RunSeeded(m, 100) }

func expiriesOf(surface equityimplied.Surface, strikes int, maturities ...float64) []equityimplied.Expiry {
	return must(simulatedChain(surface, strikes, 0, maturities...).Clean(noLimits)).Expiries
}

func TestFitsRecoverTheirOwnSurfaces(t *testing.T) {
	quadratic := must(equityimplied.FitQuadratic(expiriesOf(paperSurface, 15, 0.1, 0.5)...))
	assert.InDelta(t, paperSurface.Curvature, quadratic.Surface.Curvature, 1e-9)
	assert.InDelta(t, 1, quadratic.Residuals.RSquared, 1e-12)
	reftest.RoundTrip(t, quadratic)

	svi := must(equityimplied.FitSVI(expiriesOf(steepSmile, 30, 5)[0]))
	assert.True(t, svi.Converged && !svi.AtBoundary)
	assert.InDelta(t, steepSmile.Rho, svi.Surface.Rho, 1e-5)
	assert.Less(t, svi.Residuals.MaxError, 1e-7)
	reftest.RoundTrip(t, svi)

	ssvi := must(equityimplied.FitSSVI(expiriesOf(marketSSVI, 30, 2, 0.25, 1)...))
	assert.True(t, ssvi.Converged && !ssvi.AtBoundary)
	assert.InDeltaSlice(t, []float64{-0.6, 1.2, 0.4}, []float64{ssvi.Surface.Rho, ssvi.Surface.Eta, ssvi.Surface.Gamma}, 1e-7)
	assert.InDeltaSlice(t, marketSSVI.Variances, ssvi.Surface.Variances, 1e-12)
	reftest.RoundTrip(t, ssvi)
}

func TestFitsOfAFlatSmileAreFlat(t *testing.T) {
	expiries := expiriesOf(equityimplied.Quadratic{Level: 0.2}, 9, 1)
	assert.Equal(t, 1.0, must(equityimplied.FitQuadratic(expiries...)).Residuals.RSquared)
	assert.Less(t, must(equityimplied.FitSVI(expiries[0])).Residuals.MaxError, 1e-6)
	assert.Less(t, must(equityimplied.FitSSVI(expiries...)).Residuals.MaxError, 1e-6)
}

func TestQuadraticStandardErrorMatchesItsScatter(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var slopes, errors []float64
	for range 400 {
		e := expiriesOf(paperSurface, 20, 1)[0]
		for i, p := range e.Points {
			e.Points[i].Volatility = mid(p.Volatility.Mid() + 0.005*random.NormFloat64())
		}
		fit := must(equityimplied.FitQuadratic(e))
		slopes, errors = append(slopes, fit.Surface.Slope), append(errors, fit.StdErr.Slope)
	}
	assert.InEpsilon(t, stat.StdDev(slopes, nil), stat.Mean(errors, nil), 0.1)
}

func TestSVIFitHasNoArbitrageWhateverItsQuotes(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	// The first is a well-known raw SVI smile with butterfly arbitrage.
	surfaces := []equityimplied.Surface{equityimplied.SVI{A: -0.041, B: 0.1331, Rho: 0.306, M: 0.3586, Sigma: 0.4153, Maturity: 1}, humpSmile}
	for range 4 {
		surfaces = append(surfaces, equityimplied.Quadratic{Level: 0.2, Slope: -0.4 * random.Float64(), Curvature: random.Float64()})
	}
	for i, surface := range surfaces {
		fit := must(equityimplied.FitSVI(expiriesOf(surface, 20, 1)[0]))
		assert.Less(t, fit.Residuals.RMSE, 0.02, "surface %d", i)
		assert.Empty(t, must(equityimplied.NewDensity(fit.Surface, 1, 1, automatic)).Arbitrage(), "surface %d", i)
	}
	assert.NotEmpty(t, must(equityimplied.NewDensity(surfaces[0], 1, 1, automatic)).Arbitrage())
}

func TestValidSSVIHasNoArbitrage(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := marketSSVI
		s.Rho, s.Gamma = rapid.Float64Range(-0.99, 0.99).Draw(t, "rho"), rapid.Float64Range(0, 0.5).Draw(t, "gamma")
		s.Eta = (1 - rapid.Float64Range(0, 1).Draw(t, "slack")) * 2 / math.Sqrt(1+math.Abs(s.Rho))
		maturity := rapid.Float64Range(0.01, 30).Draw(t, "maturity")
		require.Empty(t, must(equityimplied.NewDensity(s, 1, maturity, automatic)).Arbitrage())
		k := rapid.Float64Range(-5, 5).Draw(t, "k")
		require.Greater(t, must(s.Volatility(k, 1.01*maturity))*math.Sqrt(1.01), must(s.Volatility(k, maturity)))
	})
}

func TestSSVILevelsCalendarArbitrage(t *testing.T) {
	expiries := append(expiriesOf(equityimplied.Quadratic{Level: 0.3}, 9, 1), expiriesOf(equityimplied.Quadratic{Level: 0.2}, 9, 2, 3)...)
	fit := must(equityimplied.FitSSVI(expiries...))
	assert.Equal(t, []float64{1, 2}, fit.Levelled)
	assert.InDeltaSlice(t, []float64{0.085, 0.085, 0.12}, fit.Surface.Variances, 1e-12)
}

func TestThinChainsAreRefused(t *testing.T) {
	full := expiriesOf(paperSurface, 12, 1)[0]
	two, puts := full, full
	two.Points, puts.Points = full.Points[:2], full.Points[:6]
	for _, err := range []error{
		failure(equityimplied.FitQuadratic()), failure(equityimplied.FitQuadratic(two)), failure(equityimplied.FitQuadratic(two, two)),
		failure(equityimplied.FitSVI(two)), failure(equityimplied.FitSSVI(two)), failure(equityimplied.FitSSVI(puts)),
	} {
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput)
		assert.ErrorContains(t, err, "too thin")
	}
}
