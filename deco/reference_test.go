package deco_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit/deco"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/panel"
)

func TestReference(t *testing.T) {
	type referenceCase struct {
		Name, Kind string
		Residuals  [][]float64
		AbsTol     float64 `json:"abs_tol"`
		Want       struct {
			Omega, Alpha, Beta, Loglik float64
			Rho                        []float64
		}
	}
	for _, c := range reftest.Cases[referenceCase](t, "deco.json") {
		t.Run(c.Name, func(t *testing.T) {
			require.Equal(t, "deco", c.Kind, "unknown kind")
			fit, err := deco.FitDECO(fromRows(t, c.Residuals), deco.Options{})
			require.NoError(t, err)
			assert.True(t, fit.Converged)
			assert.InDeltaSlice(t, []float64{c.Want.Omega, c.Want.Alpha, c.Want.Beta}, vector(fit.Model), c.AbsTol)
			assert.InDelta(t, c.Want.Loglik, fit.LogLikelihood, c.AbsTol)
			require.Len(t, fit.Correlation, len(c.Want.Rho))
			assert.InDeltaSlice(t, c.Want.Rho, fit.Correlation, c.AbsTol)
			t.Logf("%+v, log likelihood %.3g above the reference", fit.Model, fit.LogLikelihood-c.Want.Loglik)
		})
	}
}

func fromRows(tb testing.TB, rows [][]float64) panel.Panel {
	tb.Helper()
	require.NotEmpty(tb, rows)
	names := make([]string, len(rows[0]))
	for i := range names {
		names[i] = fmt.Sprint("name ", i+1)
	}
	p, err := panel.New(nil, names, rows)
	require.NoError(tb, err)
	return p
}

func vector(m deco.Model) []float64 { return []float64{m.Omega, m.Alpha, m.Beta} }
