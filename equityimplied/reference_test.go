package equityimplied_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

type referenceCase struct {
	Name, Kind                                             string
	Betas                                                  [3]float64
	SVI                                                    equityimplied.SVI
	Forward, Maturity, Hazard, Recovery, Correlation, Rate float64
	Convention                                             tranche.Convention
	AbsTol                                                 float64 `json:"abs_tol"`
	MomentRelTol                                           float64 `json:"moment_rel_tol"`
	Moments                                                struct{ Mean, SD, Skewness, Kurtosis float64 }
	Want                                                   []struct {
		tranche.Tranche
		tranche.Legs
		equityimplied.Probability
		Strike    float64
		ParSpread float64 `json:"par_spread"`
	}
}

func TestReference(t *testing.T) {
	for _, c := range reftest.Cases[referenceCase](t, "equityimplied.json") {
		t.Run(c.Name, func(t *testing.T) {
			require.NotEmpty(t, c.Want)
			switch c.Kind {
			case "quadratic_density":
				c.checkQuadraticDensity(t)
			case "svi_copula":
				c.checkSVICopula(t)
			default:
				t.Fatalf("unknown kind %q", c.Kind)
			}
		})
	}
}

func (c referenceCase) checkQuadraticDensity(t *testing.T) {
	surface := equityimplied.Quadratic{Level: c.Betas[0], Slope: c.Betas[1], Curvature: c.Betas[2]}
	for _, want := range c.Want {
		got, err := equityimplied.BreedenLitzenberger(surface, c.Forward, c.Maturity, want.Strike)
		require.NoError(t, err)
		assert.InDelta(t, want.CDF, got.CDF, c.AbsTol, "strike %v", want.Strike)
		assert.InDelta(t, want.Density, got.Density, c.AbsTol, "strike %v", want.Strike)
	}
}

func (c referenceCase) checkSVICopula(t *testing.T) {
	c.SVI.Maturity = c.Maturity
	density, err := equityimplied.NewDensity(c.SVI, c.Forward, c.Maturity, equityimplied.DensityOptions{})
	require.NoError(t, err)
	moments := must(density.LogMoments())
	for name, pair := range map[string][2]float64{
		"mean": {c.Moments.Mean, moments.Mean}, "sd": {c.Moments.SD, moments.StdDev},
		"skewness": {c.Moments.Skewness, moments.Skewness}, "kurtosis": {c.Moments.Kurtosis, moments.Kurtosis},
	} {
		if math.Abs(pair[0]) < 1e-10 {
			assert.InDelta(t, 0, pair[1], 1e-4, name)
		} else {
			assert.InEpsilon(t, pair[0], pair[1], c.MomentRelTol, name)
		}
	}
	model := must(equityimplied.NewLargePool(density, must(curve.FlatHazard(c.Hazard)), c.Recovery, c.Correlation))
	terms := must(tranche.QuarterlyTerms(c.Maturity, c.Rate, c.Convention))
	for _, want := range c.Want {
		legs, err := tranche.Price(model, terms, want.Tranche)
		require.NoError(t, err)
		assert.InDelta(t, want.ExpectedLoss, legs[0].ExpectedLoss, c.AbsTol, "%v", want.Tranche)
		assert.InDelta(t, want.Protection, legs[0].Protection, c.AbsTol, "%v", want.Tranche)
		assert.InDelta(t, want.Annuity, legs[0].Annuity, 10*c.AbsTol, "%v", want.Tranche)
		assert.InDelta(t, want.ParSpread, legs[0].ParSpread(), 10*c.AbsTol, "%v", want.Tranche)
	}
}
