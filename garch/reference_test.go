package garch_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/garch"
	"github.com/portcredit/portcredit/internal/reftest"
)

func TestReference(t *testing.T) {
	type referenceCase struct {
		Name, Kind string
		Series     []float64
		P, Q       int
		Intercept  bool
		RelTol     float64 `json:"rel_tol"`
		AbsTol     float64 `json:"abs_tol"`
		Want       struct {
			Omega, Alpha, Beta, Mean, Sigma2, LogLik float64
			AR, MA                                   []float64
		}
	}
	for _, c := range reftest.Cases[referenceCase](t, "garch.json") {
		t.Run(c.Name, func(t *testing.T) {
			switch c.Kind {
			case "garch11":
				fit, err := garch.FitGARCH(t.Context(), c.Series, garch.Options{})
				require.NoError(t, err)
				assert.True(t, fit.Converged)
				got := []float64{fit.Model.Omega, fit.Model.Alpha, fit.Model.Beta, fit.LogLikelihood}
				for i, want := range []float64{c.Want.Omega, c.Want.Alpha, c.Want.Beta, c.Want.LogLik} {
					assert.InDelta(t, want, got[i], c.RelTol*math.Abs(want))
				}
			case "arma":
				order := garch.Order{P: c.P, Q: c.Q, WithMean: c.Intercept}
				fit, err := garch.FitARMA(t.Context(), c.Series, order, garch.ARMAOptions{})
				require.NoError(t, err)
				assert.True(t, fit.Converged)
				require.Len(t, fit.Model.AR, len(c.Want.AR))
				require.Len(t, fit.Model.MA, len(c.Want.MA))
				assert.InDeltaSlice(t, c.Want.AR, fit.Model.AR, c.AbsTol)
				assert.InDeltaSlice(t, c.Want.MA, fit.Model.MA, c.AbsTol)
				assert.InDelta(t, c.Want.Mean, fit.Model.Mean, c.AbsTol)
				assert.InDelta(t, c.Want.Sigma2, fit.Model.Variance, c.AbsTol)
				assert.InDelta(t, c.Want.LogLik, fit.LogLikelihood, c.AbsTol)
			default:
				t.Fatalf("unknown kind %q", c.Kind)
			}
		})
	}
}

// columns reads the numeric columns of a data file, leaving out blanks.
func columns(tb testing.TB, file string) [][]float64 {
	tb.Helper()
	f, err := os.Open(reftest.Data(tb, file))
	require.NoError(tb, err)
	defer f.Close()
	rows, err := csv.NewReader(f).ReadAll()
	require.NoError(tb, err)
	var all [][]float64
	for j := range rows[0] {
		var column []float64
		for _, row := range rows[1:] {
			if x, err := strconv.ParseFloat(row[j], 64); err == nil {
				column = append(column, x)
			}
		}
		if len(column) > 0 {
			all = append(all, column)
		}
	}
	return all
}

// The figures are those of Fiorentini, Calzolari and Panattoni (1996), quoted second-hand.
func TestPublishedBenchmark(t *testing.T) {
	fit, err := garch.FitGARCH(t.Context(), columns(t, "equity/dem2gbp.csv")[0], garch.Options{WithMean: true})
	require.NoError(t, err)
	assert.True(t, fit.Converged)
	assert.False(t, fit.AtBoundary)
	assert.InDelta(t, -1106.607881, fit.LogLikelihood, 1e-6)
	four := func(m garch.StdErr) []float64 { return []float64{m.Mean, m.Omega, m.Alpha, m.Beta} }
	t.Logf("%.9g\n%.9g\n%.9g", four(garch.StdErr(fit.Model)), four(*fit.StdErr), four(*fit.RobustStdErr))
	assert.InEpsilonSlice(t, []float64{-0.00619041, 0.0107613, 0.153134, 0.805974}, four(garch.StdErr(fit.Model)), 1e-5)
	assert.InEpsilonSlice(t, []float64{0.00846212, 0.00285271, 0.0265228, 0.0335527}, four(*fit.StdErr), 1e-5)
	assert.InEpsilonSlice(t, []float64{0.00918935, 0.00649319, 0.0535317, 0.0724614}, four(*fit.RobustStdErr), 1e-5)
}
