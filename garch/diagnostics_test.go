package garch_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcredit/portcredit/garch"
)

// The expected values are from R's sd, acf and Box.test.
func TestDiagnostics(t *testing.T) {
	series := []float64{0, 1.5, -0.5, 2, 0, -3, 4, 0.25, -1, 0, 2.5, -2}
	d := must(garch.Diagnose(series, 3))
	assert.InEpsilonSlice(t,
		[]float64{0.3125, 1.94563906304236, 0.199647198678472, 2.56285614719331, -0.477767354596623, 0.25, 4},
		[]float64{d.Mean, d.StdDev, d.Skewness, d.Kurtosis, d.Autocorrelation, d.ZeroShare, d.Largest}, 1e-12)
	assert.InEpsilonSlice(t,
		[]float64{6.80593510719059, 0.0783473612884389, 1.82256360762744, 0.610037194632864},
		[]float64{d.LjungBox.Statistic, d.LjungBox.PValue, d.LjungBoxAbsolute.Statistic, d.LjungBoxAbsolute.PValue}, 1e-12)
	assert.InEpsilonSlice(t,
		[]float64{-0.477767354596623, -0.263977485928705, 0.339305816135084}, must(garch.Autocorrelations(series, 3)), 1e-12)
	assert.InEpsilon(t, 0.0332743797965711, must(garch.LjungBox(series, 3, 1)).PValue, 1e-12)
}

func TestFittingRemovesClustering(t *testing.T) {
	series := must(typical.Simulate(3000, 1))
	before := must(garch.Diagnose(series, 0))
	after := must(garch.Diagnose(must(garch.FitGARCH(t.Context(), series, garch.Options{})).Standardised, 0))
	assert.Equal(t, 20, before.LjungBoxAbsolute.DegreesOfFreedom)
	assert.Less(t, before.LjungBoxAbsolute.PValue, 1e-10)
	assert.Greater(t, after.LjungBoxAbsolute.PValue, 0.05)
}
